import type { ErrorCode, InputCode } from '../messages/codes.js';
import type { Notice } from '../messages/errors.js';
import type { Command, Standings } from '../messages/samples.js';
import { flag, list, number, optional, record, type Shape, text } from '../state/shape.js';
import { STANDINGS_OF_CHOICES } from './standing.js';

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
  /** The field that names the device or the sensor, so that there may be several streams. */
  identity?: string;
  dateOrder?: string;
  hasNoZone?: boolean;
  /** Of the columns, and of the order of dates. */
  standing?: Standings;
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
  identity: optional(text),
  dateOrder: optional(text),
  hasNoZone: optional(flag),
  standing: optional(STANDINGS_OF_CHOICES),
});

/** Readings of one stream that arrived together. This is what every source emits. */
export interface Batch<Code extends string = InputCode> {
  stream: string;
  /** t, x, y, z for each reading in turn. A missing stamp is NaN. */
  values: number[];
  /** When a live source received them, in seconds on a steady clock. Files have none. */
  arrival?: number;
  /** Seconds from its arrival to its turn in the live graph. */
  waited?: number;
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
  /** Hears that it must wait for its turn in the live graph, and until when, so that the sender can be held back. */
  onQueued?: (done: Promise<void>) => void;
  /** Its sender waits for an answer, so a stop need not work through it first. */
  canBeSentAgain?: boolean;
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

/** A live batch is worked through in pieces of at most so many readings, so that others get their turn. */
export const READINGS_PER_PIECE = 32;

/** Some of its readings. Its counts, its notices and a restart go with the first, and its stream's end with the last. */
export function pieceOf(batch: Batch, from: number, to: number): Batch {
  if (from === 0 && readingsIn(batch) <= to) return batch;
  const { bad: _bad, notices: _notices, isRestart: _isRestart, ...later } = batch;
  const piece = { ...(from === 0 ? batch : later), values: batch.values.slice(4 * from, 4 * to) };
  return batch.last && to < readingsIn(batch) ? { ...piece, last: false } : piece;
}

/** In pieces of so many readings. */
export function* split(batch: Batch, readings: number): Generator<Batch> {
  for (let from = 0; from === 0 || from < readingsIn(batch); from += readings)
    yield pieceOf(batch, from, from + readings);
}

export function readingsIn({ values }: Partial<Batch<string>>): number {
  return (values?.length ?? 0) / 4;
}
