import { readFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { CONFIG_VARIABLE, resolveSettings } from '../../config/resolve.js';
import {
  flagOf,
  SCHEMA,
  SETTING_KEYS,
  type SettingGroup,
  type SettingKey,
  type Settings,
} from '../../config/schema.js';
import { badSetting } from '../../src/errors.js';
import { causeOf } from '../transports/system-errors.js';
import type { MqttOptions } from '../transports/mqtt/index.js';
import { parseMqttUrl } from '../transports/mqtt/url.js';
import type { NatsOptions } from '../hosts/fleet/index.js';
import { isLoopback, type TlsOptions } from '../transports/network.js';
import type { Session } from './session.js';

/** Gives a command the flags of some groups of settings, and of some single ones. `ownHelp` replaces a flag's usual help. */
export function addSettingFlags(
  command: Command,
  wanted: (SettingGroup | SettingKey)[],
  ownHelp: Partial<Record<SettingKey, string>> = {},
): Command {
  command.option(
    '--config <file>',
    'YAML or JSON settings; KINECAST_* variables beat it, and flags beat both',
  );
  for (const key of SETTING_KEYS) {
    const { group, argument, isRepeatable, value } = SCHEMA[key];
    if (argument === undefined || !(wanted.includes(group) || wanted.includes(key))) continue;
    const fallback = value.shownFallback ?? [value.fallback ?? []].flat().map(String).join();
    const about =
      ownHelp[key] ?? (fallback && argument ? `${value.about} (default: ${fallback})` : value.about);
    const option = new Option(argument ? `${flagOf(key)} <${argument}>` : flagOf(key), about).helpGroup(
      `${group}:`,
    );
    // Commander would take --no-token for the negation of --token.
    option.negate = false;
    if (isRepeatable) option.argParser((item: string, earlier?: string[]) => [...(earlier ?? []), item]);
    command.addOption(option);
  }
  return command;
}

export function settingsOf(command: Command): Settings {
  const { config = process.env[CONFIG_VARIABLE], ...flags } = command.opts<{ config?: string }>();
  const sources = command.args.length > 0 ? command.args : undefined;
  const file = config ? { name: config, text: readNamedFile(config, '--config') } : undefined;
  return resolveSettings({ flags: { ...flags, sources }, environment: process.env, file });
}

function tlsOptions({ tlsCa, tlsCert, tlsKey }: Settings): TlsOptions {
  return {
    ca: tlsCa && readNamedFile(tlsCa, '--tls-ca'),
    cert: tlsCert && readNamedFile(tlsCert, '--tls-cert'),
    key: tlsKey && readNamedFile(tlsKey, '--tls-key'),
  };
}

export function natsOptions({ settings, log }: Session): NatsOptions {
  const { natsUsername: username, natsPassword: password } = settings;
  return { username, password, tls: tlsOptions(settings), onNotice: log.notice };
}

export function connectionOptions({ settings, log, broker }: Session, address: string): MqttOptions {
  const { mqttUsername, mqttPassword } = settings;
  const url = broker?.token && /^mqtt:/i.test(address) ? parseMqttUrl(address) : undefined;
  const isOwnBroker = url && isLoopback(url.host) && url.port === broker?.port;
  const login = isOwnBroker
    ? { username: 'kinecast', password: broker.token }
    : { username: mqttUsername, password: mqttPassword };
  return {
    ...login,
    tls: tlsOptions(settings),
    qos: settings.mqttQos as MqttOptions['qos'],
    session: settings.mqttSession,
    onNotice: log.notice,
  };
}

export function readNamedFile(path: string, flag: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw badSetting(`Cannot read ${path}, as ${causeOf(error)}; check the path given for ${flag}.`);
  }
}
