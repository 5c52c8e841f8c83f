import type { Analysis } from '../analyses/analysis.js';
import {
  ANALYSES,
  ANALYSIS_SETTINGS,
  type AnalysisOptions,
  type AnalysisSettings,
  isTurnedOn,
} from '../analyses/index.js';
import { type Duration, toSamples } from '../helpers/duration.js';
import { checked, choice, duration, type Parameter, refuseUnknown } from '../helpers/parameters.js';
import { badSetting } from '../messages/errors.js';
import { DEFAULT_EMIT, MESSAGE_TYPES, type MessageType } from '../messages/index.js';
import { Primer, primerOf, type PrimerReadings } from '../signal/primer.js';
import { type ModelOptions, type ModelSettings, resolveModelOptions } from './model-options.js';
import type { Shedding } from './shedding.js';

export interface ForecastOptions extends ModelOptions, AnalysisOptions {
  /** Stream time between forecasts. Default `100ms`. */
  hop?: Duration;
  /** Readings that each new stream learns from first, as if they had come before a gap. Their unit and clock are detected. */
  prime?: PrimerReadings | Primer;
  /** Which messages come out. Default: `forecast`, `event` and `status`. The models run and are scored regardless. */
  emit?: readonly MessageType[];
  /** Asked at each hop of a live stream, with its lag in seconds. If it says so, that hop's forecasts are skipped and counted. */
  shouldSkip?: (lag: number) => boolean;
  /** `live` gives this to its host, which passes it on. */
  shedding?: Shedding;
  /** Narrows `emit` from moment to moment: a message that nobody wants is never built. */
  isWanted?: (type: MessageType, stream: string, model?: string) => boolean;
  /** `live` names here the models that no sink takes anything of. They run only as members of others. */
  idleModels?: readonly string[];
}

export interface ChosenAnalysis {
  analysis: Analysis;
  settings: object;
  isOn: boolean;
}

/** Durations are in seconds. */
export interface ForecastSettings extends ModelSettings {
  analyses: ChosenAnalysis[];
  hop: number;
  emit: ReadonlySet<MessageType>;
  isWanted: ForecastOptions['isWanted'];
  shouldSkip: ForecastOptions['shouldSkip'];
  shedding: Shedding | undefined;
  primer: Primer | undefined;
}

export const LEAD: Parameter<number> = duration('200ms', ['1ms', '1m'], 'how far ahead a value is taken');
export const HOP: Parameter<number> = duration('100ms', ['1ms', '1h'], 'stream time between forecasts');
export const MESSAGE_TYPE: Parameter<MessageType> = choice(MESSAGE_TYPES, 'a type of message');

/** Each forecast is kept until its truth arrives, so this bounds the memory that scoring takes. */
const MOST_HOPS_PER_HORIZON = 1000;

const OWN_KEYS = ['models', 'parameters', 'horizon', 'hop', 'history', 'level', 'emit'] as const;

export const ANALYSIS_KEYS: (keyof AnalysisSettings)[] = Object.keys(
  ANALYSIS_SETTINGS,
) as (keyof AnalysisSettings)[];
export const FORECAST_KEYS: ((typeof OWN_KEYS)[number] | keyof AnalysisSettings)[] = [
  ...OWN_KEYS,
  ...ANALYSIS_KEYS,
];

export function checkedEmit(emit: readonly MessageType[] = DEFAULT_EMIT): MessageType[] {
  return emit.map((type) => checked('emit', MESSAGE_TYPE, type));
}

/** In seconds, from the nearest. With a `rate`, they count as the whole samples that they come to. */
export function checkedLeads(leads: readonly Duration[], horizon: number, rate?: number): number[] {
  const length = (seconds: number): number => (rate ? toSamples(seconds, rate) : seconds);
  const seconds = leads.map((lead) => checked('leads', LEAD, lead)).sort((a, b) => a - b);
  const beyond = seconds.find((lead) => length(lead) > length(horizon));
  if (beyond !== undefined)
    throw badSetting(
      `--leads has ${beyond} s, which is beyond the horizon of ${horizon} s; raise --horizon.`,
    );
  return seconds;
}

export function resolveForecastOptions(options: ForecastOptions): ForecastSettings {
  refuseUnknown('forecast has no option', options, [
    ...FORECAST_KEYS,
    'ownModels',
    'prime',
    'isWanted',
    'shouldSkip',
    'shedding',
    'idleModels',
  ]);
  const { models, members, horizon, history, level } = resolveModelOptions(options);
  const hop = checked('hop', HOP, options.hop);
  if (horizon / hop > MOST_HOPS_PER_HORIZON) {
    throw badSetting(
      `horizon (${horizon}s) may span ${MOST_HOPS_PER_HORIZON} hops at most; raise hop (${hop}s).`,
    );
  }
  const isIdle = ({ name }: { name: string }): boolean => options.idleModels?.includes(name) ?? false;
  return {
    models: models.filter((model) => !isIdle(model)),
    members: [...members, ...models.filter(isIdle)],
    horizon,
    hop,
    history,
    level,
    analyses: ANALYSES.map((analysis) => chooseAnalysis(analysis, options)),
    emit: new Set(checkedEmit(options.emit ?? undefined)),
    isWanted: options.isWanted,
    shouldSkip: options.shouldSkip,
    shedding: options.shedding,
    primer: primerOf(options.prime),
  };
}

function chooseAnalysis(analysis: Analysis, options: object): ChosenAnalysis {
  const rows = Object.entries<{ value: Parameter<unknown> }>(analysis.settings as {});
  const settings = Object.fromEntries(
    rows.map(([key, { value }]) => [key, checked(key, value, (options as Record<string, unknown>)[key])]),
  );
  const isOn = isTurnedOn(analysis, settings);
  const changed = rows.find(([key, { value }]) => settings[key] !== value.fallback);
  if (!isOn && changed)
    throw badSetting(
      `The setting ${changed[0]} has no effect without ${analysis.turnedOnBy}; give that too.`,
    );
  return { analysis, settings, isOn };
}
