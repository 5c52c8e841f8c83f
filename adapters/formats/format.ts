import type { Collector } from './collector.js';

/** The longest line, and the longest single JSON object, in characters. */
export const LONGEST_RECORD: number = 2 ** 20;
/** The largest MQTT or WebSocket message, or POST body, in bytes. */
export const LARGEST_MESSAGE: number = 8 * 2 ** 20;

/** Reads one sender's text, however it is cut into pieces. */
export interface FormatReader {
  write(text: string): void;
  /** The text is complete here, as at the end of a message or a file. */
  finishText(): void;
  /** The connection broke, so the record in progress will never be completed. */
  dropPartial(): void;
  /** Nothing more will come: hands over whatever was held back to judge the layout. */
  end?(): void;
}

/** A family of formats. It knows nothing of transports. */
export interface Format {
  /** Where in the text it first sees a record of its own, or -1. */
  evidenceIn(text: string): number;
  /** Whether what stands before that record matters to it, as a header does. */
  readonly readsPreamble: boolean;
  open(out: Collector): FormatReader;
}
