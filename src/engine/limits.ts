import type { LimitCode } from '../messages/codes.js';
import type { Notice } from '../messages/errors.js';
import { duration, type ParameterTable, pick, resolveParameters, whole } from '../helpers/parameters.js';
import { quote } from '../helpers/text.js';

/** Durations are in seconds. */
export interface Limits {
  maxLine: number;
  maxMessage: number;
  maxDepth: number;
  maxPreamble: number;
  maxName: number;
  maxRate: number;
  maxStreams: number;
  maxConnections: number;
  idle: number;
}

const MEBIBYTE = 2 ** 20;

export const LIMITS: ParameterTable<Limits> = {
  maxLine: whole(8 * MEBIBYTE, [100, 256 * MEBIBYTE], 'characters in a line or a JSON object'),
  maxMessage: whole(8 * MEBIBYTE, [100, 256 * MEBIBYTE], 'bytes in a message or a POST body'),
  maxDepth: whole(32, [2, 1000], 'levels of nesting in JSON'),
  maxPreamble: whole(64 * MEBIBYTE, [100, 2 ** 50], 'bytes of a file before its first sample'),
  maxName: whole(256, [8, 4096], "characters in a stream's name or a topic"),
  maxRate: whole(50_000, [1, 1e9], 'readings a second from one live stream, over 10 s'),
  maxStreams: whole(1000, [1, 1e6], 'streams at once'),
  maxConnections: whole(2000, [1, 1e6], 'connections to the server, and to the embedded broker'),
  idle: duration('10m', ['1s', '1000h'], 'a live stream that is silent for this long is retired'),
};

const LIMIT_KEYS: (keyof Limits)[] = Object.keys(LIMITS) as (keyof Limits)[];

/** The limits among some options, checked, with defaults for the rest. */
export function limitsIn(options: Partial<Limits>): Limits {
  return resolveParameters('limits', LIMITS, pick(options, LIMIT_KEYS));
}

export function tooManyStreams(stream: string, maxStreams: number): Notice<LimitCode> {
  return {
    code: 'too-many-streams',
    message: `${maxStreams} streams are open (--max-streams), so ${quote(stream)} and later new ones are refused.`,
  };
}

export function overloaded(stream: string): Notice<LimitCode> {
  return {
    code: 'overload',
    message: `There is no time for the new stream ${quote(stream)}; try again later.`,
  };
}

export function tooFast(maxRate: number): Notice<LimitCode> {
  return { code: 'too-fast', message: `More than ${maxRate} readings a second are refused (--max-rate).` };
}

export function noSuchStream(name: string): Notice<'no-such-stream'> {
  const message = `No stream ${quote(name)} is open to take the command; give it again once its sensor is sending.`;
  return { code: 'no-such-stream', message };
}
