import { badSetting } from '../messages/errors.js';
import { quote, suggest } from '../helpers/text.js';
import { ar } from './baselines/ar.js';
import { last, mean } from './baselines/flat.js';
import { kalman } from './baselines/kalman.js';
import { linear } from './baselines/linear.js';
import { parrot } from './baselines/parrot.js';
import { seasonal } from './baselines/seasonal.js';
import { chmm } from './chmm/index.js';
import { cluster } from './cluster/index.js';
import { ensemble } from './ensemble/index.js';
import type { BuiltInModel } from './forecaster.js';
import { knnDtw } from './knn-dtw.js';
import { knnDtwWindow } from './knn-dtw-window.js';
import { knnEuclid } from './knn-euclid.js';
import { knnLinear } from './knn-linear.js';
import {
  weightedGrowthModel,
  weightedHolt,
  weightedHoltWinters,
  weightedMean,
  weightedMovingAverage,
} from './weighted/index.js';

/** Every built-in model, by the name that users give. */
export const MODELS: ReadonlyMap<string, BuiltInModel> = new Map<string, BuiltInModel>([
  ['ensemble', ensemble],
  ['knn-dtw', knnDtw],
  ['knn-linear', knnLinear],
  ['knn-dtw-window', knnDtwWindow],
  ['knn-euclid', knnEuclid],
  ['cluster', cluster],
  ['chmm', chmm],
  ['weighted-mean', weightedMean],
  ['weighted-moving-average', weightedMovingAverage],
  ['weighted-growth', weightedGrowthModel],
  ['weighted-holt', weightedHolt],
  ['weighted-holt-winters', weightedHoltWinters],
  ['last', last],
  ['mean', mean],
  ['seasonal', seasonal],
  ['parrot', parrot],
  ['ar', ar],
  ['linear', linear],
  ['kalman', kalman],
]);

export const DEFAULT_MODELS: readonly string[] = ['knn-dtw', 'cluster', 'chmm', 'ensemble'];

export function builtInModel(name: string): BuiltInModel {
  const model = MODELS.get(name);
  if (model) return model;
  throw badSetting(`There is no model ${quote(name)}: ${suggest(name, [...MODELS.keys()])}`);
}
