import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { CONFIG_VARIABLE, type ConfigFile, resolveSettings } from '../../config/resolve.js';
import type { Settings } from '../../config/schema.js';
import { badSetting } from '../../src/messages/errors.js';
import { causeOf } from '../transports/system-errors.js';
import { hideSecret, hideSecretsIn } from './secrets.js';

export async function settingsOf(command: Command): Promise<Settings> {
  const { config = process.env[CONFIG_VARIABLE], ...flags } = command.opts<{ config?: string }>();
  const sources = command.args.length > 0 ? command.args : undefined;
  const variables = Object.entries(process.env).filter(([name]) => name.startsWith('KINECAST_'));
  hideSecretsIn([config, flags, sources, variables]);
  const file = config ? await configFile(config) : undefined;
  const settings = resolveSettings({ flags: { ...flags, sources }, environment: process.env, file });
  for (const secret of [settings.token, settings.mqttPassword, settings.natsPassword])
    hideSecret(secret ?? '');
  // A variable's list has been cut into its addresses by now.
  hideSecretsIn([settings.sources, settings.to]);
  return settings;
}

async function configFile(name: string): Promise<ConfigFile> {
  const yaml = await import('yaml');
  const parse = (text: string): unknown => {
    // Its warnings would go straight to standard error, with a line of the file.
    const table: unknown = yaml.parse(text, { logLevel: 'error' });
    hideSecretsIn(table);
    return table;
  };
  return { name, text: readNamedFile(name, '--config'), parse };
}

export function readNamedFile(path: string, flag: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw badSetting(`Cannot read ${path}, as ${causeOf(error)}; check the path given for ${flag}.`);
  }
}
