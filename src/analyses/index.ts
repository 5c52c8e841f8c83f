// What the analyses offer, gathered over their table.
import type { Parameter } from '../helpers/parameters.js';
import type { Command } from '../messages/samples.js';
import type { Analysis } from './analysis.js';
import type { Gauge, Marks, Offer, ReportOf, Sentence, StatusOf, Trend } from './declarations.js';

import * as table from './table.js';

/** In the order in which people are shown them. */
export const BY_NAME: readonly Analysis[] = Object.values<Analysis>(table).sort((a, b) =>
  a.name < b.name ? -1 : 1,
);
/** In the order in which they run, which released messages and checkpoints have. */
export const ANALYSES: readonly Analysis[] = BY_NAME.toReversed();

type Offered = OfferOf<(typeof table)[keyof typeof table]>;
type OfferOf<Row> = Row extends Analysis<infer Own> ? Own : never;

/** The fields of every member of a union, in one type. */
type Merged<Union> = (Union extends unknown ? (member: Union) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never;

export type AnalysisEvent = Offered['event'];
export type AnalysisReport = Offered['message'];
export type AnalysisStatus = Partial<Merged<Offered['status']>>;
export type AnalysisOptions = Merged<Offered['options']>;
export type AnalysisSettings = Merged<Offered['settings']>;
export type AnalysisMark = Extract<Offered, { mark: object }>['mark'];

export const ANALYSIS_MESSAGE_TYPES: readonly AnalysisReport['type'][] = ANALYSES.flatMap(
  ({ messageType }) => messageType ?? [],
) as AnalysisReport['type'][];

export const ANALYSIS_SETTINGS: {
  [Key in keyof AnalysisSettings]: { argument: string; value: Parameter<AnalysisSettings[Key]> };
} = Object.assign({}, ...ANALYSES.map(({ settings }) => settings));

export const COMMANDS: readonly Command[] = BY_NAME.flatMap(
  ({ commands }) => Object.keys(commands?.labels ?? {}) as Command[],
);

export const GAUGES: readonly (Gauge & { key: string; analysis: Analysis })[] = BY_NAME.flatMap((analysis) =>
  Object.entries(analysis.gauges ?? {}).map(([key, gauge]) => ({ key, analysis, ...gauge })),
);

export const TRENDS: readonly (Trend & Pick<Gauge, 'read'> & { key: string })[] = GAUGES.flatMap(
  ({ trend, ...gauge }) => (trend ? { ...gauge, ...trend } : []),
).reverse();

export const MARKS: readonly Marks<Offer>[] = ANALYSES.flatMap(({ marks }) => marks ?? []);

export function takesCommand({ commands }: Analysis, command: string): boolean {
  return Object.hasOwn(commands?.labels ?? {}, command);
}

export function isTurnedOn({ turnedOnBy }: Analysis, settings: object): boolean {
  return turnedOnBy === undefined || Reflect.get(settings, turnedOnBy) !== undefined;
}

export function turnedOnIn(settings: object): Analysis[] {
  return BY_NAME.filter((analysis) => isTurnedOn(analysis, settings));
}

/** Whether any of them takes the sender's own readings. */
export function takeOwnReadings(analyses: readonly Analysis[]): boolean {
  return analyses.some(({ needsOwnRate }) => needsOwnRate);
}

/** That resampling loses vibration is no news where an analysis takes the sender's own readings. */
export function isNeedless(
  item: { type: string; kind?: string; code?: string },
  analyses: readonly Analysis[],
): boolean {
  return item.code === 'vibration-lost' && takeOwnReadings(analyses);
}

/** What the analyses have to say of a stream. `latest` has their newest messages, by type. */
export function sentencesOn(
  status: StatusOf<Offer>,
  latest?: ReadonlyMap<string, ReportOf<Offer>>,
): Sentence[] {
  return BY_NAME.flatMap(
    (analysis) => analysis.describe?.(status, latest?.get(analysis.messageType ?? '')) ?? [],
  );
}
