import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { badSetting, messageOf } from '../../src/messages/errors.js';
import type { Model } from '../../src/models/forecaster.js';

/** A user's model, and the module that it came from, so that another thread can load it too. */
export interface ModelFile {
  path: string;
  model: Model;
}

export function isModelFile(name: string): boolean {
  return /[/\\]|\.[cm]?[jt]s$/.test(name);
}

export async function loadModelFile(path: string): Promise<ModelFile> {
  if (!existsSync(path)) throw badSetting(`There is no model file ${path}; check the path.`);
  const loaded = (await import(pathToFileURL(path).href).catch((error: unknown) => {
    const cure = /\.[cm]?ts$/.test(path) ? '; compile it to JavaScript' : '';
    throw badSetting(`Cannot load the model ${path} (${messageOf(error)})${cure}.`);
  })) as { default?: Partial<Model> };
  const model = loaded.default;
  if (typeof model?.name === 'string' && typeof model.create === 'function')
    return { path, model: model as Model };
  throw badSetting(
    `${path} must have a default export with a name and a create function; see docs/guides/own-model.md.`,
  );
}
