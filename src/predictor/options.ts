import { type ModelOptions, type ModelSettings, resolveModelOptions } from '../engine/model-options.js';
import { checked, refuseUnknown } from '../helpers/parameters.js';
import { badSetting } from '../messages/errors.js';
import type { Model } from '../models/forecaster.js';
import { type NormalizeOptions, RATE, TIME_UNIT, UNIT } from '../signal/normalize-options.js';
import { type Primer, type PrimerReadings, primerOf } from '../signal/primer.js';

export interface PredictorOptions
  extends Omit<ModelOptions, 'models'>,
    Pick<NormalizeOptions, 'unit' | 'timeUnit' | 'rate'> {
  /** The name of a built-in model, or a model of your own. Default `ensemble`. */
  model?: string | Model;
  /** Readings of the same movement, to learn from first. Their unit and clock are detected. */
  prime?: PrimerReadings;
}

export interface PredictorSettings extends ModelSettings {
  rate: number;
  unit: string | undefined;
  timeUnit: string | undefined;
  primer: Primer | undefined;
}

const KEYS = [
  'unit',
  'timeUnit',
  'rate',
  'model',
  'ownModels',
  'parameters',
  'horizon',
  'history',
  'level',
  'prime',
];

/** Under the blend, these two are as accurate as the ensemble's usual four, and cheaper. */
const MEMBERS = ['knn-linear', 'ar'];

export function resolvePredictorOptions(options: PredictorOptions): PredictorSettings {
  if (typeof options !== 'object' || options === null)
    throw badSetting("The options of createPredictor must be an object, such as { unit: 'm/s2' }.");
  refuseUnknown('createPredictor has no option', options, KEYS);
  const { model = 'ensemble', timeUnit } = options;
  const unit = options.unit === undefined ? undefined : checked('unit', UNIT, options.unit);
  const parameters = {
    ...options.parameters,
    ensemble: { members: MEMBERS, ...options.parameters?.ensemble },
  };
  return {
    ...resolveModelOptions({ ...options, models: [model ?? ''], parameters }),
    rate: checked('rate', RATE, options.rate),
    unit,
    timeUnit: timeUnit === undefined ? undefined : checked('timeUnit', TIME_UNIT, timeUnit),
    primer: primerOf(options.prime, unit),
  };
}
