import type { Parameter } from '../parameters.js';
import type { Analysis } from './analysis.js';
import { condition } from './condition/index.js';
import { gait } from './gait/index.js';
import { surprise } from './surprise.js';

/** Every analysis. The messages, options, flags and saved parts of each follow from its row. */
export const ANALYSES: readonly [typeof surprise, typeof gait, typeof condition] = [
  surprise,
  gait,
  condition,
];

type Offered = OfferOf<(typeof ANALYSES)[number]>;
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

export const ANALYSIS_MESSAGE_TYPES: AnalysisReport['type'][] = ANALYSES.flatMap(
  ({ messageType }) => messageType ?? [],
);

export const ANALYSIS_SETTINGS: {
  [Key in keyof AnalysisSettings]: { argument: string; value: Parameter<AnalysisSettings[Key]> };
} = Object.assign({}, ...ANALYSES.map(({ settings }) => settings));
