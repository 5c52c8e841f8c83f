import { roundTo } from '../../../src/helpers/numeric.js';
import type { Contest } from '../../../src/scoring/lead-errors.js';
import { type Age, type LeadSummary, pooledRatio } from './lead-summary.js';
import type { ExplainedTable, Findings } from './summary.js';

/** By the ratio to holding that they hold up to. */
const VERDICTS: [number, string][] = [
  [0.8, 'helps'],
  [0.95, 'helps a little'],
];

function milliseconds(seconds: number): string {
  return `${roundTo(1000 * seconds, 1000)} ms`;
}

function overLeads(leads: LeadSummary[] = [], age: Age): number | null {
  return pooledRatio(leads.map((lead) => lead[age]?.ratio));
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
        ? ['A dash means that the lead and the hop together pass --horizon, and that lead is left out.']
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
  const isComparable = aged !== null && models[0].leads.every((lead) => lead.aged);
  const whenAged = !isComparable
    ? ''
    : `, and ${compared(aged)} when it is made every ${milliseconds(settings.hop)}`;
  return `Forecasting ${help} on ${place}: against holding the last sample, the best forecast (${model}) has ${compared(fresh)} when fresh${whenAged}.`;
}
