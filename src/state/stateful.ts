import type { Part } from './checkpoint.js';
import { copyState } from './copy.js';
import { ofShape, record, type Shape } from './shape.js';

/** A part that keeps all that it remembers in one plain object, so that saving cannot miss a field. */
export abstract class Stateful<State> implements Part {
  protected state: State;

  constructor(
    initial: State,
    private readonly shape: Shape<State>,
  ) {
    this.state = initial;
  }

  save(): State {
    return copyState(this.state);
  }

  restore(saved: unknown, _version?: number): void {
    this.state = copyState(ofShape(this.shape, saved));
  }
}

/** The same with parts of its own, which are saved beside its state under their names. They share its version. */
export abstract class Composite<State> implements Part {
  protected state: State;
  protected abstract readonly parts: Record<string, Part>;
  private readonly shape: Shape<{ own: State }>;

  constructor(initial: State, shape: Shape<State>) {
    this.state = initial;
    this.shape = record({ own: shape });
  }

  save(): unknown {
    const parts = Object.entries(this.parts).map(([name, part]) => [name, part.save()]);
    return { own: copyState(this.state), ...Object.fromEntries(parts) };
  }

  restore(saved: unknown, version = 1): void {
    const whole = ofShape(this.shape, saved);
    for (const [name, part] of Object.entries(this.parts)) part.restore(Reflect.get(whole, name), version);
    this.state = copyState(whole.own);
  }
}
