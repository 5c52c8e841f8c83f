import type { Part } from './checkpoint.js';
import { copyState } from './copy.js';
import { ofShape, type Shape } from './shape.js';

/** A part that keeps all that it remembers in one plain object, so that saving cannot miss a field. */
export abstract class Stateful<State> implements Part {
  protected state: State;
  private readonly shape: Shape<State>;

  constructor(initial: State, shape: Shape<State>) {
    this.state = initial;
    this.shape = shape;
  }

  save(): State {
    return copyState(this.state);
  }

  restore(saved: unknown, _version?: number): void {
    this.state = copyState(ofShape(this.shape, saved));
  }
}
