import type { Outcome } from './prediction.js';

/** Mean absolute errors in g, of a model and of holding the last sample at the same moments. */
export interface Contest {
  model: number;
  holding: number;
}

export interface LeadError {
  /** In seconds. */
  lead: number;
  /** With a forecast that is made at the moment of asking. */
  fresh: Contest;
  /** With the latest of those that are made at each hop. Null where that does not always reach so far. */
  aged: Contest | null;
}

/** Scores forecasts at one lead, as an app would use them. Times are in samples. */
export class LeadScorer {
  /** Summed over the forecasts, by the samples that have come since each was made. */
  private readonly byAge: Contest[];
  private readonly reachesEveryAge: boolean;
  private values = 0;

  constructor(
    private readonly lead: number,
    { hop, horizon }: { hop: number; horizon: number },
  ) {
    this.reachesEveryAge = lead + hop - 1 <= horizon;
    this.byAge = Array.from({ length: this.reachesEveryAge ? hop : 1 }, () => ({ model: 0, holding: 0 }));
  }

  /** `last` is the sample after which the forecast was made, by axis. */
  add({ prediction, truth }: Outcome, last: readonly number[]): void {
    last.forEach((atOrigin, c) => {
      this.values++;
      this.byAge.forEach((sums, age) => {
        const step = age + this.lead - 1;
        sums.model += Math.abs(prediction.channels[c][step] - truth[c][step]);
        sums.holding += Math.abs((age === 0 ? atOrigin : truth[c][age - 1]) - truth[c][step]);
      });
    });
  }

  result(rate: number): LeadError {
    const meanOver = (ages: Contest[]): Contest => {
      const of = (side: keyof Contest): number =>
        ages.reduce((sum, sums) => sum + sums[side], 0) / (ages.length * this.values);
      return { model: of('model'), holding: of('holding') };
    };
    const aged = this.reachesEveryAge ? meanOver(this.byAge) : null;
    return { lead: this.lead / rate, fresh: meanOver(this.byAge.slice(0, 1)), aged };
  }
}
