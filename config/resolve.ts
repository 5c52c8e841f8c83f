import { badSetting, type KinecastError } from '../src/messages/errors.js';
import { complaint } from '../src/helpers/parameters.js';
import { nearestWord, quote, suggest } from '../src/helpers/text.js';
import { flagOf, SCHEMA, SETTING_KEYS, type SettingKey, type Settings, variableOf } from './schema.js';

export const CONFIG_VERSION = 1;
export const CONFIG_VARIABLE = 'KINECAST_CONFIG';

export interface ConfigFile {
  name: string;
  text: string;
  /** The YAML parser. It is slow to load, so it comes only with a file. */
  parse: (text: string) => unknown;
}

export interface Layers {
  flags: Partial<Record<SettingKey, unknown>>;
  environment: Record<string, string | undefined>;
  file?: ConfigFile;
}

/** Flags beat variables, which beat the file. Every value is checked, even one that is overridden. */
export function resolveSettings({ flags, environment, file }: Layers): Settings {
  checkVariableNames(environment);
  const fromFile = file ? readFile(file) : {};
  const entries = SETTING_KEYS.map((key) => {
    const values = [
      read(key, flags[key], flagOf(key)),
      read(key, environment[variableOf(key)] || undefined, variableOf(key)),
      read(key, fromFile[key] ?? undefined, `${key} in ${file?.name}`),
    ];
    return [key, values.find((value) => value !== undefined) ?? SCHEMA[key].value.fallback];
  });
  return Object.fromEntries(entries) as Settings;
}

function read(key: SettingKey, given: unknown, place: string): unknown {
  if (given === undefined) return undefined;
  const { value: parameter, isSecret } = SCHEMA[key];
  const value = parameter.read(given);
  if (value !== undefined) return value;
  throw badSetting(
    `${place} ${isSecret ? `must be ${parameter.expects}` : complaint(parameter.expects, given)}.`,
  );
}

/** Only a near miss is an error: container platforms make up variables such as KINECAST_SERVICE_HOST. */
function checkVariableNames(environment: Layers['environment']): void {
  const withoutPrefix = (name: string): string => name.slice('KINECAST_'.length);
  const known = [CONFIG_VARIABLE, ...SETTING_KEYS.map(variableOf)];
  for (const name of Object.keys(environment)) {
    if (!name.startsWith('KINECAST_') || known.includes(name)) continue;
    const meant = nearestWord(withoutPrefix(name), known.map(withoutPrefix));
    if (meant) throw badSetting(`There is no variable ${name}: did you mean KINECAST_${meant}?`);
  }
}

function readFile(file: ConfigFile): Partial<Record<SettingKey, unknown>> {
  const { name } = file;
  const { version = CONFIG_VERSION, ...values } = parseTable(file);
  if (version !== CONFIG_VERSION) {
    throw badSetting(
      `${name} has version ${JSON.stringify(version)}, and this release reads ${CONFIG_VERSION}; upgrade kinecast.`,
    );
  }
  const entries = Object.entries(values).map(([spelling, value]) => {
    const key = SETTING_KEYS.find((known) => known === spelling || flagOf(known) === `--${spelling}`);
    if (!key) throw unknownKey(name, spelling, value);
    return [key, value];
  });
  return Object.fromEntries(entries) as Partial<Record<SettingKey, unknown>>;
}

/** The parser's own words quote the file, which may hold a password. */
function describeMistake(error: unknown): string {
  const { code, linePos } = error as { code?: string; linePos?: { line: number; col: number }[] };
  if (!code || !linePos) return 'a value begins with *, so put it in quotes';
  const kind = code.toLowerCase().replaceAll('_', ' ');
  return `mend line ${linePos[0].line}, column ${linePos[0].col} (${kind}), and put any value with special characters in quotes`;
}

/** A missing space or an unquoted comma makes a key of a value, and that may be a password. */
function unknownKey(file: string, spelling: string, value: unknown): KinecastError {
  const [word] = /^[\w-]*/.exec(spelling) as string[];
  if (word !== spelling && nearestWord(word, SETTING_KEYS))
    return badSetting(`${file} needs a colon and a space after ${quote(word)}.`);
  if (word !== spelling || (value === null && !nearestWord(word, SETTING_KEYS)))
    return badSetting(
      `${file} has a key that is no setting; put any value with special characters in quotes.`,
    );
  return badSetting(`${file} has the unknown key ${quote(word)}: ${suggest(word, SETTING_KEYS)}`);
}

function parseTable({ name, text, parse }: ConfigFile): Record<string, unknown> {
  let table: unknown;
  try {
    table = parse(text) ?? {};
  } catch (error) {
    throw badSetting(`${name} is neither YAML nor JSON; ${describeMistake(error)}.`);
  }
  if (typeof table === 'object' && !Array.isArray(table)) return table as Record<string, unknown>;
  throw badSetting(`${name} must hold settings by name, such as "horizon: 1s".`);
}
