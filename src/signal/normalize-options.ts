import type { Duration } from '../helpers/duration.js';
import { checked, choice, duration, type Parameter, real, refuseUnknown } from '../helpers/parameters.js';
import { SECONDS_PER_TICK } from './time-unit.js';
import { unitName } from './units.js';

export interface NormalizeOptions {
  /** Samples a second after normalising. Default 100. */
  rate?: number;
  /** Each axis is clipped to this many g, either way. Default 6. */
  range?: number;
  /** `g`, `m/s2`, `mg` or `counts:N`. Default: what the format says, else from the size of gravity. */
  unit?: string;
  /** The raw reading at 0 g, for all axes or for each. It is taken off before `unit`. */
  offset?: number | readonly number[];
  /** `s`, `ms`, `us` or `ns`. Default: what the format says, else from the spacing of the stamps. */
  timeUnit?: string;
  /** Puts reading `i` at `i / inputRate` seconds, whatever its stamp or arrival. Default: measured. */
  inputRate?: number;
  /** After a hole, the longest wait for readings that were overtaken. Default `2s`, and `0s` on a link that keeps their order. */
  waitForLate?: Duration;
  /** A live sender that is silent for this long has stalled. Default: `2s`, or longer for one that batches or sleeps. */
  stallAfter?: Duration;
}

export type NormalizeSettings = NormalizeOptions & {
  rate: number;
  range: number;
  offset?: readonly number[];
  waitForLate?: number;
  stallAfter?: number;
};

export const RATE: Parameter<number> = real(100, [1, 1000], 'samples a second after normalising');
export const RANGE: Parameter<number> = real(6, [0.001, 1e6], 'each axis is clipped to this many g');
export const INPUT_RATE: Parameter<number> = real(
  100,
  [0.1, 1e5],
  "the sender's rate, overriding its stamps",
);
export const WAIT_FOR_LATE: Parameter<number> = duration(
  '2s',
  ['0s', '5s'],
  'the longest wait for late readings',
);
export const STALL_AFTER: Parameter<number> = duration(
  '2s',
  ['500ms', '1000h'],
  'the silence after which a sender has stalled',
);
export const TIME_UNIT: Parameter<string> = choice(Object.keys(SECONDS_PER_TICK), 'unit of the time stamps');
export const UNIT: Parameter<string> = {
  about: 'unit of the samples',
  fallback: 'g',
  expects: 'g, m/s2, mg or counts:N, where N counts make 1 g',
  read: (given) => (typeof given === 'string' ? unitName(given) : undefined),
};

export const OFFSET: Parameter<readonly number[]> = {
  about: 'the raw reading at 0 g, taken off before --unit',
  fallback: [0, 0, 0],
  expects: 'one number, or three as in 338,340,352',
  read(given: unknown): number[] | undefined {
    const parts: unknown[] = typeof given === 'string' ? given.split(',') : [given].flat();
    const numbers = parts.map((part) =>
      typeof part === 'string' && part.trim() !== '' ? Number(part) : part,
    );
    const all = numbers.length === 1 ? [numbers[0], numbers[0], numbers[0]] : numbers;
    return all.length === 3 && all.every((value) => Number.isFinite(value)) ? (all as number[]) : undefined;
  },
};

export const NORMALIZE_KEYS = [
  'rate',
  'range',
  'unit',
  'offset',
  'timeUnit',
  'inputRate',
  'waitForLate',
  'stallAfter',
] as const;

export function resolveNormalizeOptions(options: NormalizeOptions): NormalizeSettings {
  refuseUnknown('normalize has no option', options, NORMALIZE_KEYS);
  const { unit, offset, timeUnit, inputRate, waitForLate, stallAfter } = options;
  return {
    rate: checked('rate', RATE, options.rate),
    range: checked('range', RANGE, options.range),
    unit: unit === undefined ? undefined : checked('unit', UNIT, unit),
    offset: offset === undefined ? undefined : checked('offset', OFFSET, offset),
    timeUnit: timeUnit === undefined ? undefined : checked('timeUnit', TIME_UNIT, timeUnit),
    inputRate: inputRate === undefined ? undefined : checked('inputRate', INPUT_RATE, inputRate),
    waitForLate: waitForLate === undefined ? undefined : checked('waitForLate', WAIT_FOR_LATE, waitForLate),
    stallAfter: stallAfter === undefined ? undefined : checked('stallAfter', STALL_AFTER, stallAfter),
  };
}
