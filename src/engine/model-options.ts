import type { Duration } from '../helpers/duration.js';
import { checked, duration, type Parameter, real, resolveParameters } from '../helpers/parameters.js';
import { quote } from '../helpers/text.js';
import { badSetting } from '../messages/errors.js';
import type { BuiltInModel, Forecaster, Model, StreamContext } from '../models/forecaster.js';
import { builtInModel, DEFAULT_MODELS, MODELS } from '../models/table.js';

export interface ModelOptions {
  /** Names of built-in models, and models of your own. */
  models?: readonly (string | Model)[];
  /** More models of your own, which `models` and the ensemble's `members` may call by name. */
  ownModels?: readonly Model[];
  /** Parameters of built-in models, by model name: `{ 'knn-dtw': { neighbours: 10 } }`. */
  parameters?: Readonly<Record<string, object>>;
  /** How far ahead each forecast reaches. Default `1s`. */
  horizon?: Duration;
  /** How much of the past the models may search. Default `5m`. */
  history?: Duration;
  /** The share of true values that the bands should hold. Default 0.9. */
  level?: number;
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

/** Durations are in seconds. */
export interface ModelSettings {
  models: ChosenModel[];
  /** The models that those use. */
  members: ChosenModel[];
  horizon: number;
  history: number;
  level: number;
}

export const HORIZON: Parameter<number> = duration('1s', ['1ms', '1m'], 'how far ahead a forecast reaches');
export const HISTORY: Parameter<number> = duration('5m', ['1s', '1h'], 'how much past the models search');
export const LEVEL: Parameter<number> = real(
  0.9,
  [0.1, 0.999],
  'share of true values that the bands should hold',
);

export function resolveModelOptions(options: ModelOptions): ModelSettings {
  const horizon = checked('horizon', HORIZON, options.horizon);
  const history = checked('history', HISTORY, options.history);
  if (history < horizon)
    throw badSetting(`history (${history}s) must be at least the horizon (${horizon}s).`);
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
  const members = models.flatMap((model) => model.members).map(choose);
  const nested = members.find((member) => member.members.length > 0);
  if (nested) throw badSetting(`${nested.name} has members of its own, and so cannot be one.`);
  const level = checked('level', LEVEL, options.level);
  return { models, members, horizon, history, level };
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
