import type { Evaluation } from '../../../src/engine/evaluation.js';
import { geometricMean, mean } from '../../../src/helpers/numeric.js';
import type { Contest } from '../../../src/scoring/lead-errors.js';

export type Age = 'fresh' | 'aged';

/** `ratio` is the model's error over holding's. It is null on a constant signal. */
export type PooledContest = Contest & { ratio: number | null };

export interface LeadSummary {
  lead: number;
  fresh: PooledContest;
  aged: PooledContest | null;
}

export function pooledRatio(ratios: (number | null | undefined)[]): number | null {
  const known = ratios.filter((ratio) => typeof ratio === 'number');
  return known.length > 0 ? geometricMean(known) : null;
}

/** Over the streams that scored the model. Ratios are geometric means, so that a loud recording does not rule them. */
export function summariseLeads(model: string, streams: Evaluation[]): LeadSummary[] | undefined {
  const scored = streams.map(({ models }) => models[model]);
  return scored[0].leads?.map(({ lead, aged }, i) => {
    const pooled = (age: Age): PooledContest => {
      const contests = scored.map(({ leads }) => leads?.[i][age] as Contest);
      const of = (side: keyof Contest): number =>
        mean(contests.map((contest, k) => contest[side] * scored[k].forecasts)) /
        mean(scored.map(({ forecasts }) => forecasts));
      const ratios = contests.map((contest) =>
        contest.holding > 0 ? contest.model / contest.holding : null,
      );
      return { model: of('model'), holding: of('holding'), ratio: pooledRatio(ratios) };
    };
    return { lead, fresh: pooled('fresh'), aged: aged && pooled('aged') };
  });
}
