import type { Command } from '../../messages/samples.js';
import type { Part } from '../../state/checkpoint.js';
import {
  flag,
  float32s,
  list,
  natural,
  nullable,
  number,
  oneOf,
  optional,
  record,
} from '../../state/shape.js';
import { Composite } from '../../state/stateful.js';
import type { Analyser, AnalysisContext } from '../analysis.js';
import { BandLevels, BANDS, BLOCK_SECONDS, LEVELS, type Moment } from './band-levels.js';
import { Baseline } from './baseline.js';
import type {
  ConditionOffer,
  ConditionSettings,
  ConditionState,
  ConditionStatus,
  Difference,
} from './offer.js';

interface State {
  condition: ConditionState;
  /** Samples that have been learned from. */
  learned: number;
  /** Moments in a row that have spoken for the other state. */
  against: number;
  /** The latest moments, which `accept` adds to what is usual, and how many of the coming ones it may add too. */
  recent: Moment[];
  accepting: number;
  score: number | null;
  difference: Difference | undefined;
}

const STATE = record<State>({
  condition: oneOf('learning', 'usual', 'unusual'),
  learned: natural,
  against: natural,
  recent: list(record<Moment>({ levels: float32s(LEVELS), vibration: number, isSteady: flag })),
  accepting: natural,
  score: nullable(number),
  difference: optional(
    record<Difference>({
      axis: oneOf('x', 'y', 'z'),
      band: record<[number, number]>([number, number]),
      factor: number,
    }),
  ),
});

/** The alarm clears only below this score, so that one near 1 does not make it flicker. */
const CLEAR_BELOW = 0.8;
/** `accept` adds the last 30 s, and for 10 s more whatever is close to them, since a few moments show too little variety. */
const ACCEPTED = { past: 30 / BLOCK_SECONDS, coming: 10 / BLOCK_SECONDS, mostScore: 1.5 };

const threeDigits = (value: number): number => Number(value.toPrecision(3));

export class ConditionWatch extends Composite<State> implements Analyser<ConditionOffer> {
  protected readonly parts: Record<string, Part>;
  private readonly levels: BandLevels;
  private readonly baseline = new Baseline();

  constructor(
    private readonly context: AnalysisContext<ConditionOffer>,
    private readonly settings: ConditionSettings,
  ) {
    super(
      {
        condition: 'learning',
        learned: 0,
        against: 0,
        recent: [],
        accepting: 0,
        score: null,
        difference: undefined,
      },
      STATE,
    );
    this.levels = new BandLevels(context.rate);
    this.parts = { levels: this.levels, baseline: this.baseline };
  }

  observe(): void {
    const { state } = this;
    if (state.condition === 'learning') state.learned++;
    const moment = this.levels.observe(this.context.history);
    if (!moment) return;
    if (state.recent.push(moment) > ACCEPTED.past) state.recent.shift();
    if (state.condition === 'learning') this.learn(moment);
    else this.judge(moment);
  }

  /** The alarm and its delays count signal alone, and go on as if there had been no break. */
  interrupt(): void {
    this.levels.interrupt();
  }

  endPrimer(): void {
    Object.assign(this.state, { recent: [], score: null });
    if (this.state.condition !== 'learning') this.become('usual');
  }

  obey(command: Command): void {
    const { state, baseline } = this;
    if (command === 'learn') {
      baseline.clear();
      this.levels.clear();
      Object.assign(state, { learned: 0, recent: [], accepting: 0, score: null });
      this.become('learning');
    } else if (state.condition !== 'learning') {
      for (const moment of state.recent) baseline.add(moment);
      Object.assign(state, { accepting: ACCEPTED.coming, score: 0 });
      this.become('usual');
    }
  }

  status(): { condition: ConditionStatus } {
    const { condition, score, recent, difference } = this.state;
    const vibration = recent.length > 0 ? threeDigits(recent[recent.length - 1].vibration) : null;
    const progress = condition === 'learning' && { secondsLeft: Math.max(0, Math.ceil(this.secondsToLearn)) };
    return {
      condition: { state: condition, score, vibration, ...progress, ...(difference && { difference }) },
    };
  }

  override restore(saved: unknown, version?: number): void {
    super.restore(saved, version);
    if (this.state.condition !== 'learning' && this.baseline.isEmpty)
      throw new Error('its examples are missing');
  }

  private get secondsToLearn(): number {
    return (this.settings.learn ?? 0) - this.state.learned / this.context.rate;
  }

  private learn(moment: Moment): void {
    this.baseline.add(moment);
    if (this.secondsToLearn > 1e-9) return;
    this.baseline.settle();
    this.state.score = 0;
    this.become('usual');
  }

  private judge(moment: Moment): void {
    const { state, settings } = this;
    const { score: plainScore, nearest } = this.baseline.compare(moment.levels);
    const score = threeDigits(plainScore * settings.alarmSensitivity);
    if (state.accepting > 0 && plainScore < ACCEPTED.mostScore) this.baseline.add(moment);
    state.accepting = Math.max(0, state.accepting - 1);
    state.score = score;
    const isRaised = state.condition === 'unusual';
    state.against = (isRaised ? score < CLEAR_BELOW : score > 1) ? state.against + 1 : 0;
    const seconds = ((state.against - 1) * this.levels.blockLength) / this.context.rate;
    const isDue = seconds > (isRaised ? settings.clearAfter : settings.alarmAfter);
    if (isRaised && isDue) this.become('usual');
    else if (score > 1 && (isRaised || isDue)) this.raise(score, this.differenceOf(moment.levels, nearest));
  }

  private raise(score: number, difference: Difference): void {
    const { state } = this;
    state.difference = difference;
    if (state.condition === 'unusual') return;
    [state.condition, state.against] = ['unusual', 0];
    this.context.announce({ kind: 'unusual', score, ...difference });
  }

  private become(condition: 'usual' | 'learning'): void {
    const isChange = this.state.condition !== condition;
    Object.assign(this.state, { condition, against: 0, difference: undefined });
    if (isChange) this.context.announce({ kind: condition });
  }

  private differenceOf(levels: Float32Array, usual: Float32Array): Difference {
    const sizes = levels.map((level, i) => Math.abs(level - usual[i]));
    const most = sizes.indexOf(Math.max(...sizes));
    const { edges } = this.levels;
    return {
      axis: (['x', 'y', 'z'] as const)[Math.floor(most / BANDS)],
      band: [edges[most % BANDS], edges[(most % BANDS) + 1]],
      factor: threeDigits(Math.exp(levels[most] - usual[most])),
    };
  }
}
