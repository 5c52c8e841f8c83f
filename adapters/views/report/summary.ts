import type { GaitEvaluation } from '../../../src/analyses/gait/offer.js';
import type { Evaluation } from '../../../src/engine/evaluation.js';
import { toSamples } from '../../../src/helpers/duration.js';
import { mean, roundTo } from '../../../src/helpers/numeric.js';
import { type Metrics, pooledMetrics } from '../../../src/scoring/metrics.js';
import { type LeadSummary, summariseLeads } from './lead-summary.js';

export interface ModelSummary extends Metrics {
  model: string;
  cpu: number;
  leads?: LeadSummary[];
}

export type StreamFindings = Evaluation & Omit<GaitEvaluation, 'gait'>;

/** Durations are in seconds. `primer` is the length of the recording that was learned from first. */
export interface Findings {
  settings: { horizon: number; hop: number; history: number; warmup: number; level: number; primer?: number };
  /** Over all streams, best first. */
  models: ModelSummary[];
  streams: StreamFindings[];
  /** Why some inputs were not scored. */
  failures: string[];
}

export interface ExplainedTable {
  title: string;
  rows: string[][];
  /** Line by line. */
  explanation: string[];
}

export function summarise(streams: Evaluation[]): ModelSummary[] {
  const names = new Set(streams.flatMap(({ models }) => Object.keys(models)));
  const summaries = [...names].map((model) => {
    const scored = streams.filter(({ models }) => model in models);
    const micros = mean(scored.map(({ models, seconds }) => (models[model].cpu ?? 0) * seconds));
    const cpu = micros / mean(scored.map(({ seconds }) => seconds));
    const leads = summariseLeads(model, scored);
    return { model, ...pooledMetrics(scored.map(({ models }) => models[model].totals)), cpu, leads };
  });
  return summaries.sort((a, b) => (a.relativeError ?? a.mae) - (b.relativeError ?? b.mae));
}

function showRatio(ratio: number | null | undefined): string {
  return ratio?.toFixed(3) ?? '-';
}

/** The main table, as text cells under a row of headings. */
export function modelTable({ models }: Findings): string[][] {
  const headings = [
    'Model',
    'Against flat',
    'MAE, g',
    'RMSE, g',
    '|a| MAPE',
    'Coverage',
    'CPU, µs',
    'Forecasts',
  ];
  const rows = models.map(({ model, relativeError, mae, rmse, mape, coverage, cpu, forecasts }) => [
    model,
    showRatio(relativeError),
    mae.toFixed(4),
    rmse.toFixed(4),
    `${mape.toFixed(1)}%`,
    `${(100 * coverage).toFixed(1)}%`,
    cpu.toFixed(0),
    `${forecasts}`,
  ]);
  return [headings, ...rows];
}

export function streamTable({ models, streams }: Findings): string[][] {
  const names = models.map(({ model }) => model);
  const rows = streams.map((stream) => [
    stream.stream,
    ...names.map((name) => showRatio(stream.models[name]?.relativeError)),
  ]);
  return [['Against flat', ...names], ...rows];
}

export function explainTable({ settings, models }: Findings): string {
  const isUneven = models.some(({ forecasts }) => forecasts !== models[0].forecasts);
  return (
    '"Against flat" is the error divided by that of a flat line at the mean of the last 2 s; lower is better. ' +
    `Coverage is the share of true values inside the ${Number((100 * settings.level).toFixed(1))}% band. CPU is per sample.` +
    (isUneven
      ? ` The models were not all ready at the same moments, so they are compared only roughly, and the flat line is that of ${models[0].model}'s forecasts.`
      : '')
  );
}

export function describeRun({ settings, streams }: Findings): string {
  const seconds = Math.round(streams.reduce((sum, stream) => sum + stream.seconds, 0));
  const { warmup, primer = 0 } = settings;
  const [{ dt }] = streams;
  const [horizon, hop] = [settings.horizon, settings.hop].map((span) =>
    roundTo(toSamples(span, 1 / dt) * dt, 1e6),
  );
  const count = streams.length === 1 ? '1 recording' : `${streams.length} recordings`;
  const unscored = roundTo(Math.max(0, warmup - primer), 100);
  const learned = [
    primer > 0 && `a primer of ${Math.round(primer)} s`,
    (unscored > 0 || primer === 0) && `the first ${unscored} s`,
  ];
  return `${count}, ${seconds} s in all. Forecasts of ${horizon} s every ${hop} s, scored after ${learned.filter(Boolean).join(' and ')}.`;
}
