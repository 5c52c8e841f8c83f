import type { Evaluation } from '../../../src/engine/evaluation.js';
import { mean, roundTo } from '../../../src/helpers/numeric.js';
import type { Contest } from '../../../src/scoring/lead-errors.js';
import type { ExplainedTable, Findings } from './summary.js';

type Age = 'fresh' | 'aged';

/** `ratio` is the model's error over holding's. It is null on a constant signal. */
export type PooledContest = Contest & { ratio: number | null };

export interface LeadSummary {
  lead: number;
  fresh: PooledContest;
  aged: PooledContest | null;
}

/** By the ratio to holding that they hold up to. */
const VERDICTS: [number, string][] = [
  [0.8, 'helps'],
  [0.95, 'helps a little'],
];

function geometricMean(ratios: (number | null | undefined)[]): number | null {
  const known = ratios.filter((ratio) => typeof ratio === 'number');
  return known.length > 0 ? Math.exp(mean(known.map(Math.log))) : null;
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
      return { model: of('model'), holding: of('holding'), ratio: geometricMean(ratios) };
    };
    return { lead, fresh: pooled('fresh'), aged: aged && pooled('aged') };
  });
}

function milliseconds(seconds: number): string {
  return `${roundTo(1000 * seconds, 1000)} ms`;
}

function overLeads(leads: LeadSummary[] = [], age: Age): number | null {
  return leads.every((lead) => lead[age]) ? geometricMean(leads.map((lead) => lead[age]?.ratio)) : null;
}

export function ageTitles({ settings }: Findings): [Age, string][] {
  return [
    ['fresh', 'Fresh forecasts'],
    ['aged', `Forecasts made every ${milliseconds(settings.hop)}`],
  ];
}

export function leadTables(findings: Findings): ExplainedTable[] {
  const { models } = findings;
  const [{ leads }] = models;
  if (!leads) return [];
  const explanations = {
    fresh: [
      'Mean absolute error when each forecast is made at the moment of asking, as createPredictor does it.',
    ],
    aged: [
      'The same when an app uses the latest forecast that it was sent, which is up to a hop old.',
      '"Against holding" is the error over that of holding the last sample, for these leads together. Above 1 does harm.',
      ...(leads.some(({ aged }) => !aged)
        ? ['A dash means that the lead and the hop together pass --horizon.']
        : []),
    ],
  };
  return ageTitles(findings).map(([age, title]) => {
    const errors = (own: LeadSummary[] = [], side: keyof Contest): string[] =>
      own.map((lead) => lead[age]?.[side].toFixed(4) ?? '-');
    const rows = models.map(({ model, leads: own }) => [
      model,
      ...errors(own, 'model'),
      overLeads(own, age)?.toFixed(3) ?? '-',
    ]);
    const headings = [title, ...leads.map(({ lead }) => `${milliseconds(lead)}, g`), 'Against holding'];
    const holding = ['holding', ...errors(leads, 'holding'), ''];
    return { title, rows: [headings, ...rows, holding], explanation: explanations[age] };
  });
}

function compared(ratio: number): string {
  const percent = Math.round(100 * Math.abs(1 - ratio));
  return percent === 0 ? 'as much error' : `${percent}% ${ratio < 1 ? 'less' : 'more'} error`;
}

/** Whether forecasting beats holding the last sample at the leads that were asked for. */
export function leadVerdict({ models, streams, settings }: Findings): string | undefined {
  if (!models[0].leads) return undefined;
  const ranked = models
    .map(({ model, leads }) => ({ model, fresh: overLeads(leads, 'fresh'), aged: overLeads(leads, 'aged') }))
    .sort((a, b) => (a.fresh ?? 0) - (b.fresh ?? 0));
  const [{ model, fresh, aged }] = ranked;
  if (fresh === null) return 'Forecasting does not help here, since the signal is constant.';
  const help = VERDICTS.find(([most]) => fresh <= most)?.[1] ?? 'does not help';
  const place = streams.length === 1 ? 'this recording' : 'these recordings';
  const whenAged =
    aged === null ? '' : `, and ${compared(aged)} when it is made every ${milliseconds(settings.hop)}`;
  return `Forecasting ${help} on ${place}: against holding the last sample, the best forecast (${model}) has ${compared(fresh)} when fresh${whenAged}.`;
}
