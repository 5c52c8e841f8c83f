import type { Standing } from '../messages/samples.js';
import { either, flag, list, natural, number, optional, record, text } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';
import { BREAK_KIND, type BreakKind, type TimedSink } from './clock.js';
import type { GridSink } from './resampler.js';
import { type Stamped, STAMPED } from './sequencer.js';
import { type Claim, STANDING } from './standing.js';
import { guessUnit, perG, sharedLevel, type UnitGuess } from './units.js';

/** The longest hold ends well before the first forecast is due. */
const MOST_SECONDS = 4;
/** Gravity must show another unit for so many seconds in a row before a guess is given up. */
const SECONDS_TO_CORRECT = 3;

export interface UnitChoice {
  unit: string;
  why: string;
  isGuess?: boolean;
  /** An older state has none. */
  standing?: Standing;
}

interface State {
  choice: UnitChoice | undefined;
  perG: number;
  isStated: boolean;
  /** What to take if gravity does not show: what the format tends to have, or what was found before. */
  fallback: UnitChoice | undefined;
  held: (Stamped | BreakKind)[];
  /** While the unit is in doubt: this second's samples, and the other unit that so many seconds in a row have shown. */
  trial?: { samples: Stamped[]; unit: string; seconds: number };
  /** The one reading that a guess was made from, if the sensor gave no other. */
  frozenAt?: Stamped;
}

const CHOICE = optional(
  record<UnitChoice>({ unit: text, why: text, isGuess: optional(flag), standing: optional(STANDING) }),
);
const STATE = record<State>({
  choice: CHOICE,
  perG: number,
  isStated: flag,
  fallback: CHOICE,
  held: list(either(STAMPED, BREAK_KIND)),
  trial: optional(record({ samples: list(STAMPED), unit: text, seconds: natural })),
  frozenAt: optional(STAMPED),
});

function isSame([, x, y, z]: Stamped, other: Stamped): boolean {
  return Math.hypot(x - other[1], y - other[2], z - other[3]) <= 1e-9 * Math.hypot(x, y, z);
}

/** Converts samples to g. While the unit is unknown it holds them back, and while it is in doubt it looks again each second. */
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

  get standing(): Standing | undefined {
    const { choice, isStated } = this.state;
    return choice && (choice.standing ?? (isStated ? 'stated' : choice.isGuess ? 'guessed' : 'borne-out'));
  }

  get isInferred(): boolean {
    const { choice, isStated } = this.state;
    return choice !== undefined && !isStated && !choice.isGuess;
  }

  /** What the settings or the format say about the samples that follow. */
  expect(stated: Claim | undefined, likely: string | undefined): void {
    const { state } = this;
    if (likely !== undefined)
      state.fallback ??= {
        unit: likely,
        why: 'gravity does not show, and this format usually has it',
        standing: 'guessed',
      };
    if (stated && (stated.value !== state.choice?.unit || !state.isStated))
      this.use({ unit: stated.value, why: stated.why, standing: stated.standing });
    if (!stated && state.isStated) state.choice = undefined;
    state.isStated = stated !== undefined;
  }

  sample(t: number, x: number, y: number, z: number): void {
    if (this.state.trial) this.retry([t, x, y, z]);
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

  private use(choice: UnitChoice, isOnTrial: boolean = false): void {
    this.state.trial = undefined;
    this.state.choice = choice;
    this.state.perG = perG(choice.unit);
    for (const item of this.state.held.splice(0)) {
      if (typeof item === 'string') this.interrupt(item);
      else this.sample(...item);
    }
    if (isOnTrial && this.state.choice === choice)
      this.state.trial = { samples: [], unit: choice.unit, seconds: 0 };
  }

  private hold(item: Stamped | BreakKind): void {
    const count = this.state.held.push(item);
    if (count % this.perSecond === 0) this.decide(count >= MOST_SECONDS * this.perSecond);
  }

  private measure(samples: readonly Stamped[]): UnitGuess & { level: number | undefined; isFrozen: boolean } {
    const [x, y, z] = [1, 2, 3].map((axis) => samples.map((sample) => sample[axis]));
    const guess = guessUnit(x, y, z, this.areWhole());
    const mayBeAnalog = guess.size >= 50 || (guess.size > 1.5 && guess.evidence !== 'clear');
    const isFrozen = samples.every((sample) => isSame(sample, samples[0]));
    return {
      ...guess,
      size: Number(guess.size.toPrecision(3)),
      level: mayBeAnalog ? sharedLevel(x, y, z) : undefined,
      isFrozen,
    };
  }

  private decide(isFinal: boolean): void {
    const { state } = this;
    const { fallback, frozenAt } = state;
    const samples = state.held.filter((item) => typeof item !== 'string');
    const { unit, evidence, size, level, isFrozen } = this.measure(samples);
    if (evidence !== 'clear' && !isFinal) return;
    if (level !== undefined && !fallback) {
      const cure = `--offset ${Number(level.toPrecision(3))} --unit counts:N, but with its true reading at 0 g, and its change for 1 g as N`;
      this.sink.warn(
        'unit-assumed',
        `All three axes stay above 0, as an analog sensor's do, so their unit is a guess: ${unit}. For such a sensor, give ${cure}.`,
      );
    } else if (evidence === 'none' && !fallback) {
      this.sink.warn(
        'unit-assumed',
        `Gravity does not show plainly in the samples (their size is about ${size}), so their unit is a guess: ${unit}. Set it with --unit g, m/s2, mg or counts:N.`,
      );
    }
    const found: UnitChoice = {
      unit,
      why: `gravity measures ${size}`,
      standing: level === undefined ? 'borne-out' : 'guessed',
    };
    const choice = evidence === 'none' ? (fallback ?? { unit, why: 'a guess', isGuess: true }) : found;
    if (frozenAt && fallback && fallback.unit !== choice.unit) this.announce(fallback, choice);
    state.frozenAt = isFrozen && evidence !== 'clear' ? samples[0] : undefined;
    this.use(choice, level === undefined ? evidence !== 'clear' || isFrozen : isFrozen);
  }

  /** Holds a guess against later samples. A sensor may be dead or warming up at first. */
  private retry(sample: Stamped): void {
    const { state } = this;
    const { trial, choice, frozenAt } = state;
    if (!trial || !choice) return;
    if (frozenAt && !isSame(sample, frozenAt))
      return void ([state.fallback, state.choice, state.trial] = [choice, undefined, undefined]);
    if (trial.samples.push(sample) < this.perSecond) return;
    const { unit, evidence, size, level, isFrozen } = this.measure(trial.samples.splice(0));
    // Without gravity, a car that speeds up at 1 m/s² looks like a sensor at rest in g.
    const mayBeMovement = unit === 'g' && choice.unit === 'm/s2';
    const isShown = evidence === 'clear' && level === undefined && !isFrozen && !mayBeMovement;
    [trial.seconds, trial.unit] = [isShown ? (unit === trial.unit ? trial.seconds : 0) + 1 : 0, unit];
    if (trial.seconds < SECONDS_TO_CORRECT) return;
    const found: UnitChoice = { unit, why: `gravity measures ${size}`, standing: 'borne-out' };
    if (unit !== choice.unit) this.announce(choice, found);
    this.use(found);
  }

  private announce(wrong: UnitChoice, right: UnitChoice): void {
    this.sink.warn(
      'guess-corrected',
      `The unit was taken as ${wrong.unit}, but now ${right.why}, which shows ${right.unit}. That holds from here on; set --unit ${right.unit} to have it from the start.`,
    );
    this.sink.interrupt('restart');
  }
}
