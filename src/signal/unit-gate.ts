import { either, flag, list, number, optional, record, text } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';
import { BREAK_KIND, type BreakKind, type TimedSink } from './clock.js';
import type { GridSink } from './resampler.js';
import { type Stamped, STAMPED } from './sequencer.js';
import { guessUnit, perG, sharedLevel } from './units.js';

/** The longest hold ends well before the first forecast is due. */
const MOST_SECONDS = 4;

export interface UnitChoice {
  unit: string;
  why: string;
  isGuess?: boolean;
}

interface State {
  choice: UnitChoice | undefined;
  perG: number;
  isStated: boolean;
  /** What to take if gravity does not show: what the format tends to have, or what was found before. */
  fallback: UnitChoice | undefined;
  held: (Stamped | BreakKind)[];
}

const CHOICE = optional(record<UnitChoice>({ unit: text, why: text, isGuess: optional(flag) }));
const STATE = record<State>({
  choice: CHOICE,
  perG: number,
  isStated: flag,
  fallback: CHOICE,
  held: list(either(STAMPED, BREAK_KIND)),
});

/** Converts samples to g. While the unit is unknown it holds them back, and looks again each second. */
export class UnitGate extends Stateful<State> implements GridSink {
  private readonly perSecond: number;

  constructor(
    private readonly sink: GridSink & Pick<TimedSink, 'warn'>,
    rate: number,
    private readonly areWhole: () => boolean,
  ) {
    super({ choice: undefined, perG: 1, isStated: false, fallback: undefined, held: [] }, STATE);
    this.perSecond = Math.ceil(rate);
  }

  get choice(): UnitChoice | undefined {
    return this.state.choice;
  }

  /** NaN while the unit is unknown. */
  get perG(): number {
    return this.state.choice ? this.state.perG : Number.NaN;
  }

  get isInferred(): boolean {
    const { choice, isStated } = this.state;
    return choice !== undefined && !isStated && !choice.isGuess;
  }

  /** What the settings or the format say about the samples that follow. */
  expect(stated: UnitChoice | undefined, likely: string | undefined): void {
    const { state } = this;
    if (likely !== undefined)
      state.fallback ??= { unit: likely, why: 'gravity does not show, and this format usually has it' };
    if (stated && stated.unit !== state.choice?.unit) this.use(stated);
    if (!stated && state.isStated) state.choice = undefined;
    state.isStated = stated !== undefined;
  }

  sample(t: number, x: number, y: number, z: number): void {
    const { choice, perG } = this.state;
    if (choice) this.sink.sample(t, x / perG, y / perG, z / perG);
    // Zeros are the same in any unit, and a sensor that is still starting up sends little else.
    else if (x === 0 && y === 0 && z === 0 && this.state.held.length === 0) this.sink.sample(t, 0, 0, 0);
    else this.hold([t, x, y, z]);
  }

  interrupt(kind: BreakKind): void {
    const { state } = this;
    if (!state.choice) {
      this.hold(kind);
      return;
    }
    this.sink.interrupt(kind);
    // A device that restarts may have new firmware, so a unit that was only found is found again.
    if (kind === 'restart' && !state.isStated) [state.fallback, state.choice] = [state.choice, undefined];
  }

  flush(): void {
    while (this.state.held.length > 0) this.decide(true);
  }

  private use(choice: UnitChoice): void {
    this.state.choice = choice;
    this.state.perG = perG(choice.unit);
    for (const item of this.state.held.splice(0)) {
      if (typeof item === 'string') this.interrupt(item);
      else this.sample(...item);
    }
  }

  private hold(item: Stamped | BreakKind): void {
    const count = this.state.held.push(item);
    if (count % this.perSecond === 0) this.decide(count >= MOST_SECONDS * this.perSecond);
  }

  private decide(isFinal: boolean): void {
    const { held, fallback } = this.state;
    const samples = held.filter((item) => typeof item !== 'string');
    const [x, y, z] = [1, 2, 3].map((axis) => samples.map((sample) => sample[axis]));
    const { unit, evidence, size } = guessUnit(x, y, z, this.areWhole());
    const shown = Number(size.toPrecision(3));
    if (evidence !== 'clear' && !isFinal) return;
    const level = size >= 50 || (size > 1.5 && evidence !== 'clear') ? sharedLevel(x, y, z) : undefined;
    if (level !== undefined && !fallback) {
      const cure = `--offset ${Number(level.toPrecision(3))} --unit counts:N, with its own reading at 0 g and its change for 1 g`;
      this.sink.warn(
        'unit-assumed',
        `All three axes are near one level, as an analog sensor's are, so their unit is a guess: ${unit}. For such a sensor, give ${cure}.`,
      );
    } else if (evidence === 'none' && !fallback) {
      this.sink.warn(
        'unit-assumed',
        `Gravity does not show plainly in the samples (their size is about ${shown}), so their unit is a guess: ${unit}. Set it with --unit g, m/s2, mg or counts:N.`,
      );
    }
    this.use(
      evidence === 'none'
        ? (fallback ?? { unit, why: 'a guess', isGuess: true })
        : { unit, why: `gravity measures ${shown}` },
    );
  }
}
