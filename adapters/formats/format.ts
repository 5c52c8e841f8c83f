import type { Chooser } from './choice/chooser.js';
import type { Collector } from './collector.js';
import type { Line } from './decoration.js';
import type { ReadingContext } from './reading-context.js';

/** Reads one sender's text or bytes, however they are cut into pieces. */
export interface FormatReader<Piece = string> {
  write(piece: Piece): void;
  /** Whether a whole message is of a length that cannot be read. It is then counted. */
  refuses?(message: Piece): boolean;
  /** The data is complete here, as at the end of a message or a file. */
  finish(): void;
  /** A record of many rows is put down part of the way. This goes on with it a little, and says whether there was any. */
  resume?(): boolean;
  /** The connection broke, so the record in progress will never be completed. */
  dropPartial(): void;
  /** Hands over the records that were held back to judge the layout. After a silence, more may yet come to judge by. */
  flush?(reason: 'silence' | 'stop'): void;
  /** Nothing more will come. */
  end?(): void;
}

/** A family of text formats. It knows nothing of transports. */
export interface Format {
  /** How much a line speaks for this format. It is chosen once its lines add up to 1. */
  evidence(line: Line, context: ReadingContext): number;
  /** A message that fits this, after one of this format, is of it too. That spares a sensor's every message the weighing. */
  readonly usualMessage?: RegExp;
  open(chooser: Chooser, out: Collector, context: ReadingContext): FormatReader;
}
