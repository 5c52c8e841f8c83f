/** What streams need in order to give way under overload. A recording has no lag, and never gives way. */
export interface Shedding {
  /** While it is a list, even an empty one, forecasts are skipped. The models that it names rest. */
  readonly pausedModels: readonly string[] | undefined;
  readonly timer: ModelTimer;
}

/** Under overload one hop in so many is still forecast, so that no stream goes dark before its models do. */
export const KEPT_HOP = 10;

/** Models catch up in turns of so many seconds, which take at most this share of the time. */
const CATCH_UP_TURN = 0.05;
const CATCH_UP_SHARE = 0.4;

/** The time that models take, over all the streams of one thread. `now` is in seconds. */
export class ModelTimer {
  /** Nobody needs the costs until there is overload. */
  isOn = false;
  private costs = new Map<string, number>();
  private running: string | undefined;
  private since = 0;
  private nextTurn = Number.NEGATIVE_INFINITY;

  constructor(private readonly now: () => number) {}

  /** Charges the time from now on to a model, or to none. Returns the one before, since a blend calls its members. */
  switchTo(model: string | undefined): string | undefined {
    if (!this.isOn) return undefined;
    const { running, since } = this;
    [this.running, this.since] = [model, this.now()];
    if (running !== undefined) this.charge(running, this.since - since);
    return running;
  }

  charge(model: string, seconds: number): void {
    this.costs.set(model, seconds + (this.costs.get(model) ?? 0));
  }

  /** Seconds by model, since this was last called. */
  takeCosts(): Map<string, number> {
    const { costs } = this;
    this.costs = new Map();
    return costs;
  }

  /** If a turn is due, it takes steps until `step` says that none is left, or the turn is over. */
  inSpareTime(step: () => boolean): void {
    const begun = this.now();
    if (begun < this.nextTurn) return;
    while (step() && this.now() - begun < CATCH_UP_TURN);
    this.nextTurn = begun + (this.now() - begun) / CATCH_UP_SHARE;
  }
}
