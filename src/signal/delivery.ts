interface State {
  readings: number;
  firstArrival: number | undefined;
  lastArrival: number | undefined;
  /** The least that arrival time has been ahead of stream time: the link at its best. */
  leastDelay: number | undefined;
  lag: number | undefined;
}

/** Clocks drift, so the best delay seen is forgotten at this rate. */
const DRIFT = 2e-4;

/** How a live stream's readings arrive, as against when they were taken. It is about this process's link, and so is never saved. */
export class Delivery {
  private readonly state: State = {
    readings: 0,
    firstArrival: undefined,
    lastArrival: undefined,
    leastDelay: undefined,
    lag: undefined,
  };

  /** Seconds by which the newest sample came later than the promptest one did. */
  get lag(): number | undefined {
    return this.state.lag;
  }

  /** Mean seconds between readings. It is known long before a very slow sender's clock is. */
  get period(): number | undefined {
    const { readings, lastArrival = 0, firstArrival = lastArrival } = this.state;
    return readings >= 3 ? (lastArrival - firstArrival) / readings : undefined;
  }

  arrived(readings: number, arrival: number): void {
    const { state } = this;
    if (state.leastDelay !== undefined)
      state.leastDelay += DRIFT * (arrival - (state.lastArrival ?? arrival));
    state.readings += readings;
    state.firstArrival ??= arrival;
    state.lastArrival = arrival;
  }

  /** The last arrival has brought the stream up to the sender's time `t`. */
  reached(t: number): void {
    const { state } = this;
    if (state.lastArrival === undefined) return;
    const delay = state.lastArrival - t;
    state.leastDelay = Math.min(delay, state.leastDelay ?? delay);
    state.lag = delay - state.leastDelay;
  }

  /** The sender's clock has begun anew. */
  restart(): void {
    this.state.leastDelay = undefined;
  }
}
