import type { Analysis } from '../analyses/analysis.js';
import {
  ANALYSES,
  ANALYSIS_SETTINGS,
  type AnalysisOptions,
  type AnalysisSettings,
  isTurnedOn,
} from '../analyses/index.js';
import type { Duration } from '../helpers/duration.js';
import {
  checked,
  choice,
  duration,
  type Parameter,
  real,
  refuseUnknown,
  resolveParameters,
} from '../helpers/parameters.js';
import { quote } from '../helpers/text.js';
import { badSetting } from '../messages/errors.js';
import { DEFAULT_EMIT, MESSAGE_TYPES, type MessageType } from '../messages/index.js';
import type { BuiltInModel, Forecaster, Model, StreamContext } from '../models/forecaster.js';
import { builtInModel, DEFAULT_MODELS, MODELS } from '../models/table.js';

export interface ForecastOptions extends AnalysisOptions {
  /** Names of built-in models, and models of your own. */
  models?: readonly (string | Model)[];
  /** More models of your own, which `models` and the ensemble's `members` may call by name. */
  ownModels?: readonly Model[];
  /** Parameters of built-in models, by model name: `{ 'knn-dtw': { neighbours: 10 } }`. */
  parameters?: Readonly<Record<string, object>>;
  /** How far ahead each forecast reaches. Default `1s`. */
  horizon?: Duration;
  /** Stream time between forecasts. Default `100ms`. */
  hop?: Duration;
  /** How much of the past the models may search. Default `5m`. */
  history?: Duration;
  /** The share of true values that the bands should hold. Default 0.9. */
  level?: number;
  /** Which messages come out. Default: `forecast`, `event` and `status`. The models run and are scored regardless. */
  emit?: readonly MessageType[];
  /** Asked at each hop of a live stream, with its lag in seconds. If it says so, that hop's forecasts are skipped and counted. */
  shouldSkip?: (lag: number) => boolean;
  /** Narrows `emit` from moment to moment: a message that nobody wants is never built. */
  isWanted?: (type: MessageType, stream: string) => boolean;
}

export interface ChosenModel {
  name: string;
  /** Only a built-in model reads the stream's history. */
  isBuiltIn: boolean;
  members: readonly string[];
  /** The seconds of the recent past that it reads. */
  needed: number;
  /** Saved state fits a model only under the same parameters. */
  parameters: unknown;
  /** Or under these, which the same options gave before some defaults changed. */
  formerParameters: unknown;
  create(context: StreamContext): Forecaster;
}

export interface ChosenAnalysis {
  analysis: Analysis;
  settings: object;
  isOn: boolean;
}

/** Durations are in seconds. */
export interface ForecastSettings {
  models: ChosenModel[];
  /** The models that those use. */
  members: ChosenModel[];
  level: number;
  analyses: ChosenAnalysis[];
  horizon: number;
  hop: number;
  history: number;
  emit: ReadonlySet<MessageType>;
  isWanted: ForecastOptions['isWanted'];
  shouldSkip: ForecastOptions['shouldSkip'];
}

export const HORIZON: Parameter<number> = duration('1s', ['1ms', '1m'], 'how far ahead a forecast reaches');
export const LEAD: Parameter<number> = duration('200ms', ['1ms', '1m'], 'how far ahead a row of a table is');
export const HOP: Parameter<number> = duration('100ms', ['1ms', '1h'], 'stream time between forecasts');
export const HISTORY: Parameter<number> = duration('5m', ['1s', '1h'], 'how much past the models search');
export const LEVEL: Parameter<number> = real(
  0.9,
  [0.1, 0.999],
  'share of true values that the bands should hold',
);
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

export function resolveForecastOptions(options: ForecastOptions): ForecastSettings {
  refuseUnknown('forecast has no option', options, [...FORECAST_KEYS, 'ownModels', 'isWanted', 'shouldSkip']);
  const horizon = checked('horizon', HORIZON, options.horizon);
  const hop = checked('hop', HOP, options.hop);
  const history = checked('history', HISTORY, options.history);
  if (history < horizon)
    throw badSetting(`history (${history}s) must be at least the horizon (${horizon}s).`);
  if (horizon / hop > MOST_HOPS_PER_HORIZON) {
    throw badSetting(
      `horizon (${horizon}s) may span ${MOST_HOPS_PER_HORIZON} hops at most; raise hop (${hop}s).`,
    );
  }
  const given = options.parameters ?? {};
  // Parameters of models that do not run are checked too: a slip should show before it matters.
  for (const [name, values] of Object.entries(given))
    resolveParameters(name, builtInModel(name).parameters, values);

  const chooseBuiltIn = (name: string): ChosenModel => {
    const model = builtInModel(name);
    const parameters = resolveParameters(name, model.parameters, given[name] ?? {});
    const { seconds = 0, why } = model.needs?.(parameters, horizon) ?? {};
    if (history < seconds) {
      throw badSetting(`history (${history}s) is too short for ${name}, which needs ${seconds}s: ${why}.`);
    }
    return {
      name,
      isBuiltIn: true,
      members: model.members?.(parameters) ?? [],
      needed: seconds,
      parameters,
      formerParameters: formerParametersOf(model, parameters, given[name] ?? {}),
      create: (context) => model.create(context, parameters),
    };
  };
  const wanted = options.models ?? DEFAULT_MODELS;
  const own = [
    ...new Set([...wanted.filter((model) => typeof model !== 'string'), ...(options.ownModels ?? [])]),
  ].map(chooseOwn);
  refuseTwice(own.map(({ name }) => name));
  const choose = (name: string): ChosenModel =>
    own.find((model) => model.name === name) ?? chooseBuiltIn(name);
  const models = wanted.map((model) => choose(typeof model === 'string' ? model : model.name));
  if (models.length === 0) throw badSetting('models must name at least one model.');
  refuseTwice(models.map(({ name }) => name));
  const emit = new Set(checkedEmit(options.emit ?? undefined));
  const members = models.flatMap((model) => model.members).map(choose);
  const nested = members.find((member) => member.members.length > 0);
  if (nested) throw badSetting(`${nested.name} has members of its own, and so cannot be one.`);
  const level = checked('level', LEVEL, options.level);
  return {
    models,
    members,
    horizon,
    hop,
    history,
    level,
    analyses: ANALYSES.map((analysis) => chooseAnalysis(analysis, options)),
    emit,
    isWanted: options.isWanted,
    shouldSkip: options.shouldSkip,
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

function formerParametersOf(
  { formerDefaults = {} }: BuiltInModel,
  parameters: unknown,
  given: object,
): unknown {
  const notGiven = Object.entries(formerDefaults).filter(([key]) => !(key in given));
  return { ...(parameters as object), ...Object.fromEntries(notGiven) };
}

function chooseOwn(model: Model): ChosenModel {
  if (typeof model.name !== 'string' || typeof model.create !== 'function') {
    throw badSetting('A model of your own must be an object with a name and a create function.');
  }
  if (MODELS.has(model.name)) throw badSetting(`${model.name} is a built-in model; give yours another name.`);
  return {
    name: model.name,
    isBuiltIn: false,
    members: [],
    needed: 0,
    parameters: {},
    formerParameters: {},
    create: ({ channels, rate, horizon }) => model.create({ channels, rate, horizon }),
  };
}

function refuseTwice(names: string[]): void {
  const twice = names.find((name, i) => names.indexOf(name) !== i);
  if (twice !== undefined) throw badSetting(`The model ${quote(twice)} is named twice; name it once.`);
}
