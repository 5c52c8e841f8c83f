import {
  anything,
  flag,
  list,
  natural,
  number,
  optional,
  record,
  type Shape,
  text,
} from '../../../src/state/shape.js';

export interface SavedStream {
  stream: string;
  isForwarded: boolean;
  lastHeard: number;
  /** Format 2 has none. */
  lastReading: number | undefined;
  isStalled: boolean;
  /** The two checkpoints, which check their own parts. */
  normalizer: unknown;
  forecaster: unknown;
}

/** Each sender and stream is checked on its own, so that a damaged one costs no other. */
export interface SavedStreams {
  time: number;
  senders: unknown[];
  streams: unknown[];
  /** What is left of streams that have ended, where anything must outlast them. */
  remnants: [stream: string, remnant: unknown][] | undefined;
}

/** A partition's streams after the entry with this sequence number, in the log that was made at `epoch`. */
export interface Snapshot extends SavedStreams {
  epoch: number;
  sequence: number;
}

export const SAVED_STREAM: Shape<SavedStream> = record<SavedStream>({
  stream: text,
  isForwarded: flag,
  lastHeard: number,
  lastReading: optional(number),
  isStalled: flag,
  normalizer: anything,
  forecaster: anything,
});

export const SNAPSHOT: Shape<Snapshot> = record<Snapshot>({
  time: number,
  senders: list(anything),
  streams: list(anything),
  remnants: optional(list(record<[string, unknown]>([text, anything]))),
  epoch: number,
  sequence: natural,
});
