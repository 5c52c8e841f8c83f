import type { Settings } from '../../config/schema.js';
import { isModelFile, loadModelFile, type ModelFile } from '../hosts/model-files.js';

type ModelSettings = Pick<Settings, 'models' | 'parameters'>;

function membersIn({ parameters }: ModelSettings): string[] {
  const members = (parameters.ensemble as { members?: unknown } | undefined)?.members;
  // Anything else is refused when the parameters are checked.
  return Array.isArray(members) && members.every((name) => typeof name === 'string') ? members : [];
}

function renamed(settings: ModelSettings, rename: (name: string) => string): ModelSettings {
  const { models, parameters } = settings;
  const members = membersIn(settings).map(rename);
  const ensemble: Settings['parameters'] =
    members.length > 0 ? { ensemble: { ...parameters.ensemble, members } } : {};
  return { models: models.map(rename), parameters: { ...parameters, ...ensemble } };
}

/** Loads the files that the models or the ensemble's members name. The settings then call each by its own name. */
export async function loadOwnModels(given: Settings): Promise<{ settings: Settings; files: ModelFile[] }> {
  const files: ModelFile[] = [];
  for (const path of new Set([...given.models, ...membersIn(given)].filter(isModelFile)))
    files.push(await loadModelFile(path));
  if (files.length === 0) return { settings: given, files };
  const nameOf = (name: string): string => files.find(({ path }) => path === name)?.model.name ?? name;
  return { settings: { ...given, ...renamed(given, nameOf) }, files };
}

/** For settings that are written to a file. */
export function withModelPaths(settings: ModelSettings, files: readonly ModelFile[]): ModelSettings {
  return renamed(settings, (name) => files.find(({ model }) => model.name === name)?.path ?? name);
}
