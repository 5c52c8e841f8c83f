import { type Parameter, real, unset, whole } from '../src/helpers/parameters.js';

export function optional<Value>(
  parameter: Parameter<Value>,
  about: string = parameter.about,
): Parameter<Value | undefined> {
  return { ...unset(parameter), about };
}

export function text(about: string): Parameter<string | undefined> {
  const read = (given: unknown): string | undefined => {
    const isText = (typeof given === 'string' && given !== '') || typeof given === 'number';
    return isText ? String(given) : undefined;
  };
  return { about, fallback: undefined, expects: 'some text', read };
}

/** A list in a file or from a repeated flag, or one text that `separator` splits. */
export function list<Item>(
  item: Parameter<Item | undefined>,
  fallback: readonly Item[],
  separator: RegExp,
): Parameter<readonly Item[]> {
  const read = (given: unknown): Item[] | undefined => {
    const parts: unknown = typeof given === 'string' ? given.trim().split(separator) : given;
    const items = Array.isArray(parts) ? parts.map((part) => item.read(part)) : [undefined];
    return items.includes(undefined) ? undefined : (items as Item[]);
  };
  return { about: item.about, fallback, expects: `a list, each item ${item.expects}`, read };
}

export interface HostAndPort {
  /** Absent if only a port was given. */
  host?: string;
  port: number;
}

export function address(about: string): Parameter<HostAndPort | undefined> {
  const read = (given: unknown): HostAndPort | undefined => {
    const match = /^(?:\[([\da-f:.]+)\]:|([\w.-]+):)?(\d{1,5})$/i.exec(text('').read(given) ?? '');
    if (!match || Number(match[3]) > 65_535) return undefined;
    return { host: match[1] ?? match[2], port: Number(match[3]) };
  };
  return {
    about,
    fallback: undefined,
    expects: 'a port, or a host and a port, such as 8080 or 0.0.0.0:8080',
    read,
  };
}

export function origin(about: string): Parameter<string | undefined> {
  const read = (given: unknown): string | undefined => {
    // A page that is opened from a file has the origin "null".
    if (given === 'null') return given;
    return typeof given === 'string' && /^https?:/.test(given) && URL.canParse(given)
      ? new URL(given).origin
      : undefined;
  };
  return { about, fallback: undefined, expects: 'a scheme and a host, such as https://example.org', read };
}

export function speed(about: string): Parameter<number | undefined> {
  const factor = real(1, [0.001, 1e6], about);
  const read = (given: unknown): number | undefined =>
    given === 'max' ? Number.POSITIVE_INFINITY : factor.read(given);
  return { about, fallback: undefined, expects: `max, or ${factor.expects}`, read };
}

export function threads(about: string): Parameter<number | 'auto' | undefined> {
  const count = whole(1, [1, 256], about);
  const read = (given: unknown): number | 'auto' | undefined =>
    given === 'auto' ? given : count.read(given);
  return { about, fallback: undefined, expects: `auto, or ${count.expects}`, read };
}

export function tableOfTables(about: string): Parameter<Record<string, object>> {
  const isTable = (value: unknown): value is object =>
    typeof value === 'object' && value !== null && !Array.isArray(value);
  const read = (given: unknown): Record<string, object> | undefined =>
    isTable(given) && Object.values(given).every(isTable) ? (given as Record<string, object>) : undefined;
  return { about, fallback: {}, expects: 'a table of parameters under each model name', read };
}
