import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { CONFIG_VARIABLE, resolveSettings } from '../../config/resolve.js';
import type { Settings } from '../../config/schema.js';
import { badSetting } from '../../src/errors.js';
import { causeOf } from '../transports/system-errors.js';

export async function settingsOf(command: Command): Promise<Settings> {
  const { config = process.env[CONFIG_VARIABLE], ...flags } = command.opts<{ config?: string }>();
  const sources = command.args.length > 0 ? command.args : undefined;
  const file = config
    ? { name: config, text: readNamedFile(config, '--config'), parse: (await import('yaml')).parse }
    : undefined;
  return resolveSettings({ flags: { ...flags, sources }, environment: process.env, file });
}

export function readNamedFile(path: string, flag: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw badSetting(`Cannot read ${path}, as ${causeOf(error)}; check the path given for ${flag}.`);
  }
}
