import type { ErrorCode, InputCode } from '../messages/codes.js';
import type { Notice } from '../messages/errors.js';
import type { Command } from '../messages/samples.js';
import { flag, list, number, optional, record, type Shape, text } from '../state/shape.js';

/** One sample as a sender gives it: any unit, any rate, with or without a time stamp. */
export interface Reading {
  t?: number;
  x: number;
  y: number;
  z: number;
  stream?: string;
}

/** What a format says about its own readings. It beats detection, and settings beat it. */
export interface FormatHints {
  format?: string;
  columns?: string;
  unit?: string;
  timeUnit?: string;
  /** Taken if gravity does not show the unit. */
  likelyUnit?: string;
  /** This sender's accelerometer always includes gravity, and its other sensors look just like it. */
  hasGravity?: boolean;
  /** Hz, as a header states it. It serves a file whose rows have no times. */
  rate?: number;
  /** Which of the sender's settings raises its rate. */
  rateAdvice?: string;
  /** Other fields, sensors or files that could have been read, each with the reason against it. */
  passedOver?: string[];
}

export const FORMAT_HINTS: Shape<FormatHints> = record<FormatHints>({
  format: optional(text),
  columns: optional(text),
  unit: optional(text),
  timeUnit: optional(text),
  likelyUnit: optional(text),
  hasGravity: optional(flag),
  rate: optional(number),
  rateAdvice: optional(text),
  passedOver: optional(list(text)),
});

/** Readings of one stream that arrived together. This is what every source emits. */
export interface Batch<Code extends string = InputCode> {
  stream: string;
  /** t, x, y, z for each reading in turn. A missing stamp is NaN. */
  values: number[];
  /** When a live source received them, in seconds on a steady clock. Files have none. */
  arrival?: number;
  hints?: FormatHints;
  /** How many lines or messages could not be read. */
  bad?: number;
  notices?: Notice<Code>[];
  /** For a stream that is open. Such a batch has no readings. */
  command?: Command;
  /** It begins as the last batch did, so a repeat of the stream's very first readings is no restart. */
  isResent?: boolean;
  /** The sender's clock has begun anew before these readings, whatever their stamps say. */
  isRestart?: boolean;
  /** It came on a link that keeps the order, so a hole before it will never fill. */
  isInOrder?: boolean;
  /** Nothing more will come for this stream. */
  last?: boolean;
  /** Hears that the batch was past a limit, so that the sender can be told. */
  onRefused?: (why: Notice<ErrorCode>) => void;
}

const DEFAULT_STREAM = 'default';

export function streamOf(item: { stream?: string }): string {
  return item.stream ?? DEFAULT_STREAM;
}

export function toBatch(item: Reading | Batch<string>): Batch {
  // Plain JavaScript can pass anything, and it must then count as one bad reading.
  const given: Partial<Reading & Batch<string>> = item ?? {};
  if (Array.isArray(given.values)) return item as Batch;
  const { t, x = Number.NaN, y = Number.NaN, z = Number.NaN } = given;
  return { stream: streamOf(given), values: [t ?? Number.NaN, x, y, z] };
}

/** In pieces of so many readings. Its counts, its notices and a restart go with the first. */
export function* split(batch: Batch, readings: number): Generator<Batch> {
  const size = 4 * readings;
  const { bad: _bad, notices: _notices, isRestart: _isRestart, ...each } = batch;
  yield { ...batch, values: batch.values.slice(0, size) };
  for (let i = size; i < batch.values.length; i += size)
    yield { ...each, values: batch.values.slice(i, i + size) };
}
