import { toSamples } from '../../helpers/duration.js';
import type { Command } from '../../messages/samples.js';
import type { Part } from '../../state/checkpoint.js';
import { Composite } from '../../state/stateful.js';
import type { Analyser, AnalysisContext } from '../analysis.js';
import { Baseline } from './baseline.js';
import { type Diagnosis, diagnose, type Knowledge, spectrumOf, threeDigits } from './diagnosis.js';
import { FilterMeter } from './filter-meter.js';
import { BLOCK_SECONDS, type Meter, type Moment } from './meter.js';
import type { Cause, ConditionOffer, ConditionSettings, ConditionStatus } from './offer.js';
import { SensorHabits } from './sensor-habits.js';
import { SpectrumMeter } from './spectrum-meter.js';
import { fromVersion1, unlearned, WATCH_STATE, type WatchState } from './watch-state.js';

/** `accept` adds the last 30 s, and for 10 s more whatever is close to them, since a few moments show too little variety. */
const ACCEPTED = { past: 30 / BLOCK_SECONDS, coming: 10 / BLOCK_SECONDS, mostScore: 1.5 };
/** In seconds. A turn or a loss of readings shows in the spectrum for so long after it is over. */
const AFTERMATH = 3;

/** Learns what is usual, and then raises and clears the alarm. */
export class ConditionWatch extends Composite<WatchState> implements Analyser<ConditionOffer> {
  readonly stateVersion = 2;
  private readonly baseline = new Baseline();
  private readonly blockSeconds: number;
  private habits = new SensorHabits();
  private meter: Meter;

  constructor(
    private readonly context: AnalysisContext<ConditionOffer>,
    private readonly settings: ConditionSettings,
  ) {
    super(unlearned(), WATCH_STATE);
    this.meter = new SpectrumMeter(context.rate);
    this.blockSeconds = toSamples(BLOCK_SECONDS, context.rate) / context.rate;
  }

  protected get parts(): Record<string, Part> {
    return { levels: this.meter, baseline: this.baseline, habits: this.habits };
  }

  read(t: number, x: number, y: number, z: number): void {
    const { habits, meter } = this;
    const wasBlind = this.isFrozen;
    habits.read(t, x, y, z);
    // The jump back to life is no vibration.
    if (wasBlind && !this.isFrozen) meter.discard?.();
    meter.read?.(t, x, y, z);
  }

  observe(): void {
    const { state } = this;
    const isLearning = state.condition === 'learning';
    if (isLearning) state.cause = this.isFrozen || state.atOtherRate > 0 ? 'sensor' : undefined;
    if (isLearning && !state.cause) state.learned++;
    const moment = this.meter.observe(this.context.history);
    if (!moment) return;
    state.latest = moment;
    if (isLearning) this.learn(moment);
    else this.judge(moment);
  }

  /** The alarm and its delays count signal alone, and go on as if there had been no break. */
  interrupt(): void {
    this.meter.interrupt();
  }

  endPrimer(): void {
    this.meter.discard?.();
    Object.assign(this.state, {
      recent: [],
      latest: undefined,
      score: null,
      scores: undefined,
      hasAdvised: false,
    });
    if (this.state.condition !== 'learning') this.become('usual');
  }

  obey(command: Command): void {
    if (command === 'learn') this.learnAnew();
    else if (this.state.condition !== 'learning') this.accept();
  }

  status(): { condition: ConditionStatus } {
    const { condition, cause, score, scores, latest, difference } = this.state;
    return {
      condition: {
        state: condition,
        score,
        vibration: latest ? threeDigits(latest.vibration) : null,
        ...(condition === 'learning' && { secondsLeft: Math.max(0, Math.ceil(this.secondsToLearn)) }),
        ...(difference && { difference }),
        ...(cause && { cause }),
        ...(latest && { spectrum: spectrumOf(latest.levels, scores, this.knowledge) }),
      },
    };
  }

  override restore(saved: unknown, version: number = this.stateVersion): void {
    const given = (saved ?? {}) as { own?: Partial<WatchState> };
    const whole =
      version === 1 ? { ...given, own: fromVersion1(given.own), habits: this.habits.save() } : given;
    if (whole.own?.isFiltered) this.meter = new FilterMeter(this.context.rate);
    super.restore(whole, version);
    const { levels } = this.baseline;
    if (levels === 0 && this.state.condition !== 'learning') throw new Error('its examples are missing');
    if (levels > 0 && levels !== 3 * (this.meter.edges.length - 1)) throw new Error('its bands are missing');
  }

  private get secondsToLearn(): number {
    return (this.settings.learn ?? 0) - this.state.learned / this.context.rate;
  }

  private get isFrozen(): boolean {
    return this.state.condition === 'learning' ? this.habits.isUnfitToLearn : this.habits.isFrozen;
  }

  private get knowledge(): Knowledge {
    const { baseline, habits, meter, settings } = this;
    return { baseline, habits, meter, sensitivity: settings.alarmSensitivity };
  }

  private learnAnew(): void {
    this.become('learning');
    this.state = unlearned();
    this.baseline.clear();
    this.habits = new SensorHabits();
    this.meter = new SpectrumMeter(this.context.rate);
  }

  private learn(moment: Moment): void {
    const { state, habits } = this;
    const { sensing } = moment;
    const isAtOtherRate = sensing && (habits.isTooSlow(sensing) || habits.isFaster(sensing));
    state.atOtherRate = isAtOtherRate ? state.atOtherRate + 1 : 0;
    // The rate that has lasted longer is the sensor's own.
    if (state.atOtherRate * this.blockSeconds > state.learned / this.context.rate) return this.learnAnew();
    if (isAtOtherRate || this.isFrozen) return;
    this.remember(moment);
    this.baseline.add(moment);
    if (sensing) habits.learn(sensing);
    if (this.secondsToLearn > 1e-9) return;
    this.baseline.settle();
    state.score = 0;
    this.become('usual');
  }

  private accept(): void {
    const { state } = this;
    if (state.cause === 'sensor') {
      const message =
        'The command "accept" was ignored, since the alarm cannot watch; mend the sensor, or learn anew.';
      return this.context.warn({ code: 'cannot-command', message });
    }
    for (const moment of state.recent) this.adopt(moment);
    Object.assign(state, { accepting: ACCEPTED.coming, score: 0 });
    this.become('usual');
  }

  private remember(moment: Moment): void {
    if (this.state.recent.push(moment) > ACCEPTED.past) this.state.recent.shift();
  }

  private adopt(moment: Moment): void {
    this.baseline.add(moment);
    if (moment.sensing) this.habits.addPosture(moment.sensing.gravity);
  }

  private judge(moment: Moment): void {
    const { state, settings } = this;
    this.advise(moment);
    const diagnosis = diagnose(moment, this.knowledge);
    const { score, scores, cause } = diagnosis;
    if (cause !== 'sensor') {
      this.remember(moment);
      if (state.accepting > 0 && score < ACCEPTED.mostScore * settings.alarmSensitivity) this.adopt(moment);
    }
    Object.assign(state, { score, scores, accepting: Math.max(0, state.accepting - 1) });
    if (state.condition === 'unusual') this.judgeRaised(diagnosis);
    else this.judgeUsual(diagnosis);
  }

  private judgeUsual(diagnosis: Diagnosis): void {
    const { state } = this;
    const { cause, isTurned, isCalm } = diagnosis;
    // A mild fault hovers about its threshold, and a dip just under that does not start the count anew.
    const goesOn = state.against > 0 && !isCalm && !state.isFiltered;
    state.against = cause || goesOn ? state.against + 1 : 0;
    const patience = this.settings.alarmAfter + (isTurned && cause === 'vibration' ? AFTERMATH : 0);
    if (cause && this.lasts(state.against, patience)) this.raise(cause, diagnosis);
  }

  private judgeRaised(diagnosis: Diagnosis): void {
    const { state, settings } = this;
    const { cause, isCalm, difference } = diagnosis;
    state.against = isCalm ? state.against + 1 : 0;
    state.otherCause = cause && cause !== state.cause ? state.otherCause + 1 : 0;
    if (cause) state.difference = difference;
    if (this.lasts(state.against, settings.clearAfter)) this.become('usual');
    else if (cause && this.lasts(state.otherCause, Math.max(settings.alarmAfter, AFTERMATH)))
      this.raise(cause, diagnosis);
  }

  private lasts(moments: number, seconds: number): boolean {
    return (moments - 1) * this.blockSeconds > seconds;
  }

  private raise(cause: Cause, { score, difference }: Diagnosis): void {
    Object.assign(this.state, { condition: 'unusual', cause, difference, against: 0, otherCause: 0 });
    this.context.announce({ kind: 'unusual', score, ...difference, cause });
  }

  private become(condition: 'usual' | 'learning'): void {
    const isChange = this.state.condition !== condition;
    Object.assign(this.state, { condition, against: 0, cause: undefined, difference: undefined });
    if (isChange) this.context.announce({ kind: condition });
  }

  private advise({ sensing }: Moment): void {
    const { state, context, meter } = this;
    const hearsLess = sensing ? this.habits.isFaster(sensing) : state.isFiltered;
    if (!hearsLess || state.hasAdvised) return;
    state.hasAdvised = true;
    const why = sensing
      ? `The sensor sends faster than while it was learned, and the baseline reaches only ${meter.edges.at(-1)} Hz, so the bands above are left out.`
      : 'The baseline is from an earlier release, and goes on watching as it did.';
    context.warn({
      code: 'baseline-narrow',
      message: `${why} To hear more, learn anew while the machine is healthy.`,
    });
  }
}
