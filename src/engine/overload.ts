import { BoundedMap } from '../helpers/maps.js';

/** What the process has met since the last review. */
export interface Interval {
  seconds: number;
  /** The share of it in which the process was at work on live input, or such input had to wait. */
  load: number;
  /** Seconds of live signal that it has worked through. */
  signal: number;
  /** The streams that this signal was of, or that were waiting. */
  streams: number;
  /** Seconds by model. They are measured only once forecasts are skipped. */
  costs: ReadonlyMap<string, number>;
}

/** One thing that has been given up. `capacity` is how many sensors the process could follow before that. */
type Cut = { capacity: number } & ({ kind: 'forecasts' | 'new streams' } | { kind: 'model'; name: string });

/** Loads. */
const SATURATED = 0.85;
const RELAXED = 0.6;
const NEGLIGIBLE = 0.02;
/** Seconds of lag. */
const BEHIND = 0.4;
const URGENT = 1.2;
const HOPELESS = 2;
/** Lag is made up this much faster than it would grow by itself, as a share of real time. */
const SPARE_SPEED = 0.3;
/** Streams that get through their signal so many times faster than real time have a backlog, as after an outage, which will pass. */
const BACKLOG_SPEED = 2;
/** The first cut and the last wait for more evidence: a hiccup should cost nothing, and a refusal costs samples. */
const REVIEWS_TO_BEGIN = 2;
const REVIEWS_TO_REFUSE = 4;
/** The number of sensors is averaged over so many calm seconds. */
const CALM_SECONDS = 2;
/** Work may come back for a reason that the number of sensors does not show, so it is tried after so many seconds. */
const PATIENCE = { first: 4, longest: 120 };
const MOST_STREAMS = 100_000;

/**
 * How much lag the streams have gained since the process last had time to spare. A backlog that is worked off faster
 * than real time gains none, and neither does a slow network while the process is idle.
 */
export class Arrears {
  private readonly streams = new BoundedMap<string, { least: number; latest?: number }>(MOST_STREAMS);

  note(stream: string, lag: number): void {
    const known = this.streams.get(stream);
    if (known) known.latest = lag;
    else this.streams.set(stream, { least: 0, latest: lag });
  }

  /** The worst of the streams that were heard since the last call. Undefined if the process is busy, and none was. */
  take(load: number): number | undefined {
    const isBusy = load >= SATURATED;
    let worst = isBusy ? undefined : 0;
    for (const [stream, lags] of this.streams) {
      const { latest } = lags;
      lags.latest = undefined;
      if (latest === undefined) {
        if (!isBusy) this.streams.delete(stream);
        continue;
      }
      lags.least = isBusy ? Math.min(lags.least, latest) : latest;
      worst = Math.max(worst ?? 0, latest - lags.least);
    }
    return worst;
  }
}

/** Decides what to give up, in this order: forecasts, models from the dearest on, and new streams. */
export class OverloadJudge {
  private cuts: Cut[] = [];
  /** At the last review that knew it, and the seconds since. */
  private last = { behind: 0, ago: 0 };
  private losingReviews = 0;
  private calm = { seconds: 0, signal: 0 };
  private sinceChange = 0;
  private patience = PATIENCE.first;
  private isTrying = false;

  /** In the order in which it was given up. */
  get shed(): string[] {
    return this.cuts.map((cut) => (cut.kind === 'model' ? cut.name : cut.kind));
  }

  get pausedModels(): string[] | undefined {
    if (this.cuts.length === 0) return undefined;
    return this.cuts.flatMap((cut) => (cut.kind === 'model' ? cut.name : []));
  }

  get refusesStreams(): boolean {
    return this.cuts.at(-1)?.kind === 'new streams';
  }

  /** `behind` is what `Arrears` gives. */
  review(interval: Interval, behind: number | undefined): void {
    this.last.ago += interval.seconds;
    this.sinceChange += interval.seconds;
    if (behind === undefined) return;
    const growth = (behind - this.last.behind) / this.last.ago;
    this.last = { behind, ago: 0 };
    const tolerated = this.cuts.length === 0 || this.pausedModelsAreAll(interval) ? 0 : -SPARE_SPEED / 2;
    const isBacklog = interval.signal > BACKLOG_SPEED * interval.streams * interval.seconds;
    this.losingReviews = behind > 0 && growth > tolerated && !isBacklog ? this.losingReviews + 1 : 0;
    if (behind < BEHIND) return this.relax(interval);
    this.calm = { seconds: 0, signal: 0 };
    if (this.losingReviews > 0) this.tighten(interval, behind, growth);
  }

  private pausedModelsAreAll({ costs }: Interval): boolean {
    return [...costs.keys()].every((name) => this.pausedModels?.includes(name));
  }

  private tighten(interval: Interval, behind: number, growth: number): void {
    const capacity = interval.signal / interval.seconds;
    const isHopeless = this.losingReviews >= REVIEWS_TO_REFUSE && behind > HOPELESS;
    if (this.cuts.length === 0) {
      if (this.losingReviews >= REVIEWS_TO_BEGIN) this.cut({ kind: 'forecasts', capacity });
    } else if (this.refusesStreams) {
      return;
    } else if (!this.pausedModelsAreAll(interval)) {
      const needed = 1 - (1 - growth) / (1 + SPARE_SPEED);
      if (this.wouldPausingHelp(interval, isHopeless ? 0 : NEGLIGIBLE))
        this.pauseDearest(interval, needed, behind > URGENT);
    } else if (isHopeless) {
      this.cut({ kind: 'new streams', capacity });
    }
  }

  /** Not if the running models cost next to nothing, or a thread is still working off what it was given before the last cut. */
  private wouldPausingHelp({ seconds, costs }: Interval, leastShare: number): boolean {
    const shares = { running: 0, paused: 0 };
    for (const [name, cost] of costs)
      shares[this.pausedModels?.includes(name) ? 'paused' : 'running'] += cost / seconds;
    return shares.running >= Math.max(leastShare, shares.paused);
  }

  /** Until they add up to a share of the time. Fits come in waves, so unless it is urgent, the cheaper half may wait. */
  private pauseDearest({ seconds, signal, costs }: Interval, needed: number, isUrgent: boolean): void {
    const running = [...costs].filter(([name]) => !this.pausedModels?.includes(name));
    const total = running.reduce((sum, [, cost]) => sum + cost / seconds, 0);
    const enough = Math.min(needed, isUrgent ? SATURATED : total / 2);
    let freed = 0;
    for (const [name, cost] of running.sort((a, b) => b[1] - a[1])) {
      if (freed > 0 && cost / seconds < NEGLIGIBLE) return;
      this.cut({ kind: 'model', name, capacity: signal / seconds / (1 - freed) });
      freed += cost / seconds;
      if (freed >= enough) return;
    }
  }

  private cut(cut: Cut): void {
    if (this.isTrying) this.patience = Math.min(2 * this.patience, PATIENCE.longest);
    this.cuts.push(cut);
    [this.isTrying, this.sinceChange, this.losingReviews] = [false, 0, 0];
  }

  private relax({ seconds, signal, load }: Interval): void {
    this.calm = { seconds: this.calm.seconds + seconds, signal: this.calm.signal + signal };
    if (this.calm.seconds < CALM_SECONDS) return;
    const sensors = this.calm.signal / this.calm.seconds;
    this.calm = { seconds: 0, signal: 0 };
    if (this.isTrying && this.sinceChange > PATIENCE.longest)
      [this.isTrying, this.patience] = [false, PATIENCE.first];
    const needless = this.cuts.findIndex(({ capacity }) => sensors * (1 + SPARE_SPEED) < capacity);
    const isTrialDue = load < RELAXED && this.sinceChange >= (this.isTrying ? CALM_SECONDS : this.patience);
    if (needless >= 0) this.restore(needless);
    else if (this.refusesStreams || (isTrialDue && this.cuts.length > 0)) this.restore(this.cuts.length - 1);
  }

  private restore(from: number): void {
    this.cuts = this.cuts.slice(0, from);
    [this.isTrying, this.sinceChange] = [true, 0];
  }
}
