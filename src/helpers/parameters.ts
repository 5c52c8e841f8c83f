import { toSeconds } from './duration.js';
import { badSetting } from '../messages/errors.js';
import { quote, suggest } from './text.js';

/** One tunable value: what it means, its default, and how a given value is checked. */
export interface Parameter<Value> {
  about: string;
  fallback: Value;
  /** The default as a person would write it, where that differs. */
  shownFallback?: string;
  /** What a right value looks like, to follow "must be". */
  expects: string;
  /** The value in its checked form, or undefined if it is wrong. */
  read(given: unknown): Value | undefined;
}

export type ParameterTable<Values> = { [Key in keyof Values]: Parameter<Values[Key]> };

type Bounds = readonly [low: number, high: number];

function within(value: number, [low, high]: Bounds): number | undefined {
  return value >= low && value <= high ? value : undefined;
}

function toNumber(given: unknown): number {
  if (typeof given === 'string' && given.trim() !== '') return Number(given);
  return typeof given === 'number' ? given : Number.NaN;
}

export function real(fallback: number, bounds: Bounds, about: string): Parameter<number> {
  const expects = `a number from ${bounds[0]} to ${bounds[1]}`;
  return { about, fallback, expects, read: (given) => within(toNumber(given), bounds) };
}

export function whole(fallback: number, bounds: Bounds, about: string): Parameter<number> {
  const expects = `a whole number from ${bounds[0]} to ${bounds[1]}`;
  const read = (given: unknown): number | undefined =>
    Number.isInteger(toNumber(given)) ? within(toNumber(given), bounds) : undefined;
  return { about, fallback, expects, read };
}

/** Its checked form is seconds. */
export function duration(fallback: string, [low, high]: [string, string], about: string): Parameter<number> {
  const bounds: Bounds = [toSeconds(low), toSeconds(high)];
  const expects = `a duration from ${low} to ${high}, such as ${fallback}`;
  const read = (given: unknown): number | undefined => within(toSeconds(given), bounds);
  return { about, fallback: toSeconds(fallback), shownFallback: fallback, expects, read };
}

export function toggle(fallback: boolean, about: string): Parameter<boolean> {
  const read = (given: unknown): boolean | undefined =>
    [true, false].find((value) => given === value || given === `${value}`);
  return { about, fallback, expects: 'true or false', read };
}

/** A list of at least `fewest` different names. */
export function names(
  fallback: readonly string[],
  fewest: number,
  about: string,
): Parameter<readonly string[]> {
  const read = (given: unknown): string[] | undefined => {
    const isList = Array.isArray(given) && given.every((name) => typeof name === 'string');
    return isList && given.length >= fewest && new Set(given).size === given.length ? given : undefined;
  };
  return { about, fallback, expects: `a list of ${fewest} or more different names`, read };
}

/** The same parameter with no default: whatever it sets is off until it is given. */
export function unset<Value>(parameter: Parameter<Value>): Parameter<Value | undefined> {
  return { ...parameter, fallback: undefined, shownFallback: undefined };
}

/** The same parameters with other defaults, given in their checked form. */
export function withDefaults<Values>(
  table: ParameterTable<Values>,
  defaults: Partial<Values>,
): ParameterTable<Values> {
  const changed = Object.entries(defaults).map(([name, fallback]) => [
    name,
    { ...table[name as keyof Values], fallback, shownFallback: undefined },
  ]);
  return { ...table, ...Object.fromEntries(changed) };
}

/** The first option is the default. */
export function choice<Option extends string>(options: readonly Option[], about: string): Parameter<Option> {
  const expects = `one of ${options.join(', ')}`;
  return {
    about,
    fallback: options[0],
    expects,
    read: (given) => options.find((option) => option === given),
  };
}

export function complaint(expects: string, given: unknown): string {
  const shown = typeof given === 'object' ? JSON.stringify(given) : `${given as string}`;
  return `must be ${expects}, not ${quote(shown)}`;
}

export function checked<Value>(name: string, parameter: Parameter<Value>, given: unknown): Value {
  if (given === undefined) return parameter.fallback;
  const value = parameter.read(given);
  if (value === undefined) throw badSetting(`${name} ${complaint(parameter.expects, given)}.`);
  return value;
}

export function refuseUnknown(lead: string, given: object, known: readonly string[]): void {
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown !== undefined) throw badSetting(`${lead} ${quote(unknown)}: ${suggest(unknown, known)}`);
}

/** The part of a larger set of options that one function takes. */
export function pick<Options, Key extends keyof Options>(
  options: Options,
  keys: readonly Key[],
): Pick<Options, Key> {
  return Object.fromEntries(keys.map((key) => [key, options[key]])) as Pick<Options, Key>;
}

/** Checks what was given against a table, and fills in the defaults. */
export function resolveParameters<Values>(
  owner: string,
  table: ParameterTable<Values>,
  given: object,
): Values {
  refuseUnknown(`${owner} has no parameter`, given, Object.keys(table));
  const values = Object.entries<Parameter<unknown>>(table).map(([name, parameter]) => [
    name,
    checked(`${owner}.${name}`, parameter, (given as Record<string, unknown>)[name]),
  ]);
  return Object.fromEntries(values) as Values;
}
