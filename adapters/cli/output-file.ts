import { accessSync, constants, existsSync, realpathSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { badSetting } from '../../src/messages/errors.js';
import { cannotWrite } from '../transports/system-errors.js';

export function refuseSourceAsOutput(path: string, flag: string, sources: readonly string[]): void {
  const isSame = (source: string): boolean =>
    resolve(source) === resolve(path) ||
    (existsSync(source) && existsSync(path) && realpathSync(source) === realpathSync(path));
  if (sources.some(isSame)) throw badSetting(`${path} is a source too; give ${flag} another file.`);
}

/** A file that is written after long work. What can be checked beforehand is checked at once. */
export function outputFile(
  path: string,
  flag: string,
  sources: readonly string[],
): (text: string) => Promise<void> {
  const refuse = (error: unknown): never => {
    throw cannotWrite(path, error, flag);
  };
  refuseSourceAsOutput(path, flag, sources);
  try {
    accessSync(dirname(path), constants.W_OK);
  } catch (error) {
    refuse(error);
  }
  return (text) => writeFile(path, text).catch(refuse);
}
