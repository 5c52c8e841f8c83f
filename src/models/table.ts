import { badSetting } from '../errors.js';
import { quote, suggest } from '../text.js';
import type { BuiltInModel } from './forecaster.js';
import { knnDtw } from './knn-dtw.js';

/** Every built-in model, by the name that users give. */
export const MODELS: ReadonlyMap<string, BuiltInModel> = new Map<string, BuiltInModel>([['knn-dtw', knnDtw]]);

export const DEFAULT_MODELS: readonly string[] = ['knn-dtw'];

export function builtInModel(name: string): BuiltInModel {
  const model = MODELS.get(name);
  if (model) return model;
  throw badSetting(`There is no model ${quote(name)}: ${suggest(name, [...MODELS.keys()])}`);
}
