import { toNumber } from '../numbers.js';

export type JsonObject = Record<string, unknown>;
export type Path = readonly string[];

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function valueAt(record: unknown, path: Path): unknown {
  let value = record;
  for (const key of path)
    value = typeof value === 'object' && value !== null ? (value as JsonObject)[key] : undefined;
  return value;
}

/** Some senders quote their numbers. Anything else is NaN. */
export function numberOf(value: unknown): number {
  if (typeof value === 'number') return value;
  return typeof value === 'string' ? toNumber(value) : Number.NaN;
}

/** `imu.accel[0]` or `imu.accel.0`, with or without `$.` before it. */
export function parsePath(text: string): Path {
  return text
    .replace(/^\$\.?/, '')
    .split(/[.[\]]+/)
    .filter(Boolean);
}

/** A stamp in two parts, as ROS and Firestore have it. NaN for any other object. */
export function secondsOfStamp(stamp: JsonObject): number {
  const nanoseconds =
    stamp.nanosec ?? stamp.nsecs ?? stamp.nsec ?? stamp.nanoseconds ?? 1000 * numberOf(stamp.usec);
  return numberOf(stamp.sec ?? stamp.secs ?? stamp.seconds) + 1e-9 * numberOf(nanoseconds);
}
