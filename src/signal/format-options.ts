import { checked, choice, type Parameter, whole } from '../helpers/parameters.js';
import { badSetting } from '../messages/errors.js';
import { type Packing, parseStruct, STRUCT_LIMITS } from './struct-layout.js';

const FAMILIES = choice(
  ['delimited', 'labelled', 'json', 'logged-json', 'line-protocol', 'witmotion'],
  'the family of formats',
);

export const FORMAT: Parameter<string> = {
  ...FAMILIES,
  read: (given) => (given === 'csv' ? 'delimited' : FAMILIES.read(given)),
};

export const DATE_ORDER: Parameter<string> = choice(
  ['dmy', 'mdy', 'ymd'],
  'whether the day, the month or the year comes first in a date such as 04/03/27',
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

export const STRUCT: Parameter<string> = {
  about: "the layout of packed binary records in the notation of Python's struct, such as '<Ihhh2x'",
  fallback: '',
  expects: `a layout such as '<Ihhh2x': < or > for the order of bytes, then 3 to ${STRUCT_LIMITS.numbers} numbers from b B h H i I l L q Q e f d, and x for a byte to skip, in ${STRUCT_LIMITS.bytes} bytes at most`,
  read: (given) => (typeof given === 'string' && parseStruct(given) ? given : undefined),
};

export const SYNC: Parameter<string> = {
  about: 'the bytes before each packed record, such as AA55',
  fallback: '',
  expects: 'one to eight bytes as hexadecimal text, such as "AA55"',
  read(given: unknown): string | undefined {
    const digits = typeof given === 'string' ? given.replace(/0x|[\s,:-]/gi, '') : '';
    return /^([\da-f]{2}){1,8}$/i.test(digits) ? digits.toUpperCase() : undefined;
  },
};

/** What `struct` and `sync` say, if they are given. */
export function packingOf(options: { format?: string; struct?: string; sync?: string }): Packing | undefined {
  const { format, struct, sync } = options;
  if (struct === undefined && sync !== undefined)
    throw badSetting('--sync marks the records of a layout; give that with --struct.');
  if (struct !== undefined && format !== undefined)
    throw badSetting('--struct is a format of its own; leave --format out.');
  const layout = struct === undefined ? undefined : parseStruct(checked('struct', STRUCT, struct));
  const pairs = sync === undefined ? [] : (checked('sync', SYNC, sync).match(/../g) ?? []);
  return layout && { layout, sync: pairs.map((pair) => Number.parseInt(pair, 16)) };
}

/** The default is about three weeks of stamped CSV at 100 Hz. */
export const MAX_UNPACKED: Parameter<number> = whole(
  2 ** 33,
  [100, 2 ** 50],
  'bytes that a gzip or zip file may unpack to',
);
