import { readdirSync, statSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { badSetting, KinecastError } from '../../src/messages/errors.js';
import { causeOf } from '../transports/system-errors.js';

const MOST_FILES = 10_000;
const DEEPEST = 20;
/** So that `trial2` comes before `trial10`, whatever the machine's language. */
const BY_NAME = new Intl.Collator('en', { numeric: true });

/** Undefined if it cannot be looked at, which whoever reads it will then say. */
function kindOf(path: string): 'folder' | 'file' | 'other' | undefined {
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) return 'folder';
    return stats.isFile() ? 'file' : 'other';
  } catch {
    return undefined;
  }
}

/** It does not enter links to folders, which may lead in a circle. */
function* filesIn(folder: string, depth: number): Generator<string> {
  if (depth > DEEPEST)
    throw badSetting(`${folder} lies more than ${DEEPEST} folders deep; name a folder further in.`);
  const entries = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !name.startsWith('.'));
  for (const entry of entries.sort((a, b) => BY_NAME.compare(a.name, b.name))) {
    // Joining would drop a leading "./", and a file named "-" or "udp:" would become another kind of source.
    const path = `${folder}${folder.endsWith(sep) ? '' : sep}${entry.name}`;
    if (entry.isDirectory()) yield* filesInOrItself(path, depth + 1);
    else if ((kindOf(path) ?? 'file') === 'file') yield path;
  }
}

/** A subfolder that cannot be listed is passed on as a file, so that it fails alone. */
function* filesInOrItself(folder: string, depth: number): Generator<string> {
  try {
    yield* filesIn(folder, depth);
  } catch (error) {
    if (error instanceof KinecastError) throw error;
    if (depth === 0) throw badSetting(`Cannot read ${folder}, as ${causeOf(error)}; check the path.`);
    yield folder;
  }
}

/** Puts the files of each folder and of its subfolders in its place, but for hidden ones and for the command's `outputs`. */
export function withFoldersOpened(sources: readonly string[], outputs: readonly string[]): string[] {
  const written = new Set(outputs.map((path) => resolve(path)));
  return sources.flatMap((source) => {
    if (source === '-' || kindOf(source) !== 'folder') return source;
    const files: string[] = [];
    for (const path of filesInOrItself(source, 0)) {
      if (!written.has(resolve(path))) files.push(path);
      if (files.length > MOST_FILES)
        throw badSetting(
          `${source} holds more than ${MOST_FILES} files; evaluate its subfolders one by one.`,
        );
    }
    if (files.length === 0) throw badSetting(`The folder ${source} holds no files; check the path.`);
    return files;
  });
}
