import { choice, type Parameter, whole } from '../helpers/parameters.js';

const FAMILIES = choice(
  ['delimited', 'labelled', 'json', 'logged-json', 'line-protocol', 'witmotion'],
  'the family of formats',
);

export const FORMAT: Parameter<string> = {
  ...FAMILIES,
  read: (given) => (given === 'csv' ? 'delimited' : FAMILIES.read(given)),
};

export const DATE_ORDER: Parameter<string> = choice(
  ['dmy', 'mdy'],
  'whether the day or the month comes first in a date such as 4/3/2027',
);

export const COLUMNS: Parameter<readonly string[]> = {
  about: 'x,y,z or t,x,y,z as names, positions from 1, or JSON paths',
  fallback: [],
  expects: 'three or four different names, positions or paths: x,y,z or t,x,y,z',
  read(given: unknown): string[] | undefined {
    const parts: unknown = typeof given === 'string' ? given.split(',') : given;
    const names = Array.isArray(parts) ? parts.map((part) => String(part).trim()) : [];
    const isRight =
      [3, 4].includes(names.length) && !names.includes('') && new Set(names).size === names.length;
    return isRight ? names : undefined;
  },
};

/** The default is about three weeks of stamped CSV at 100 Hz. */
export const MAX_UNPACKED: Parameter<number> = whole(
  2 ** 33,
  [100, 2 ** 50],
  'bytes that a gzip or zip file may unpack to',
);
