import { clamp } from '../helpers/numeric.js';
import type { Part } from '../state/checkpoint.js';
import { flag, list, natural, number, record } from '../state/shape.js';
import { Composite } from '../state/stateful.js';
import type { History, Run } from './history.js';
import { Repetition } from './repetition.js';

interface State {
  /** A running mean of each axis. What departs from it is movement. */
  levels: number[];
  /** A slower mean, while it is quiet. Levels that depart from it are swaying or turning. */
  postures: number[];
  /** The mean squared departure, over the last moment. */
  power: number;
  quietSamples: number;
  isResting: boolean;
  /** By position in the history. */
  rests: Run[];
}

const STATE = record<State>({
  levels: list(number, 3),
  postures: list(number, 3),
  power: number,
  quietSamples: natural,
  isResting: flag,
  rests: list(record<Run>({ from: natural, to: natural })),
});

/** In g. A person who stands sways by 0.01 to 0.05, and a slow walk moves by 0.2 or more. */
const QUIET = 0.07;
const LEAST_SWAY = 0.05;
const LEVEL_SECONDS = 0.3;
const POSTURE_SECONDS = 2;
const POWER_SECONDS = 0.25;
const SETTLING_SECONDS = 2;
/** A quiet signal that repeats itself more than this is a faint vibration. Standing gives 0.1 to 0.25. */
const VIBRATING = 0.3;

/** It had no postures. */
function fromVersion1(saved: unknown): unknown {
  const { own, repetition } = saved as { own?: Partial<State>; repetition?: unknown };
  return { own: { ...own, postures: own?.levels }, repetition };
}

/** Tells when a sensor rests: it has hardly moved or turned for a while, and what is left does not repeat. */
export class Rest extends Composite<State> {
  protected readonly parts: Record<string, Part>;
  readonly stateVersion = 2;
  private readonly repetition: Repetition;
  private readonly departure = new Float64Array(3);
  private readonly follow: Record<'level' | 'posture' | 'power', number>;
  private readonly settling: number;
  private revision = 0;

  constructor(
    private readonly history: History,
    rate: number,
  ) {
    super(
      {
        levels: [0, 0, 0],
        postures: [0, 0, 0],
        power: 0,
        quietSamples: 0,
        isResting: false,
        rests: [],
      },
      STATE,
    );
    const share = (seconds: number): number => clamp(1 / (seconds * rate), 0, 0.5);
    this.repetition = new Repetition(rate);
    this.follow = {
      level: share(LEVEL_SECONDS),
      posture: share(POSTURE_SECONDS),
      power: share(POWER_SECONDS),
    };
    this.settling = SETTLING_SECONDS * rate;
    this.parts = { repetition: this.repetition };
  }

  get isResting(): boolean {
    return this.state.isResting;
  }

  /** The rests that the history holds, by position. */
  get rests(): readonly Run[] {
    return this.state.rests;
  }

  /** Takes the history's newest sample. A plain series has no unit to judge it by, and never rests. */
  observe(): void {
    const { history, state, departure, follow } = this;
    const { axes, end, unbroken } = history;
    if (axes.length < 3) return;
    let squares = 0;
    for (let c = 0; c < 3; c++) {
      if (unbroken === 1) state.levels[c] = axes[c][end - 1];
      departure[c] = axes[c][end - 1] - state.levels[c];
      state.levels[c] += follow.level * departure[c];
      squares += departure[c] * departure[c];
    }
    state.power += follow.power * (squares - state.power);
    const isQuiet = state.power < QUIET ** 2;
    const isSwaying = this.followPosture(isQuiet && unbroken > 1) > LEAST_SWAY ** 2;
    state.quietSamples = isQuiet && !isSwaying && unbroken > 1 ? state.quietSamples + 1 : 0;
    if (isQuiet) this.repetition.observe(departure);
    this.note(state.quietSamples >= this.settling && this.repetition.strength < VIBRATING);
  }

  /** The history must have been restored first. */
  override restore(saved: unknown, version: number = this.stateVersion): void {
    super.restore(version === 1 ? fromVersion1(saved) : saved, version);
    this.revision = this.history.revision;
  }

  /** Gives the squared distance of the levels from the posture. After a movement, the posture is wherever that ended. */
  private followPosture(isQuiet: boolean): number {
    const { levels, postures } = this.state;
    let squares = 0;
    for (let c = 0; c < 3; c++) {
      postures[c] += (isQuiet ? this.follow.posture : 1) * (levels[c] - postures[c]);
      squares += (levels[c] - postures[c]) ** 2;
    }
    return squares;
  }

  private note(isResting: boolean): void {
    const { history, state } = this;
    if (this.revision !== history.revision) {
      this.revision = history.revision;
      state.rests = state.rests
        .map(({ from, to }) => ({ from: history.moved(from), to: history.moved(to) }))
        .filter(({ from, to }) => to > from);
    }
    state.isResting = isResting;
    if (!isResting) return;
    const last = state.rests[state.rests.length - 1];
    if (last?.to === history.end - 1) last.to++;
    else state.rests.push({ from: history.end - 1, to: history.end });
  }
}
