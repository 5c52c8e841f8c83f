import type { Collector } from './collector.js';

/** Reads one sender's text or bytes, however they are cut into pieces. */
export interface FormatReader<Piece = string> {
  write(piece: Piece): void;
  /** The data is complete here, as at the end of a message or a file. */
  finish(): void;
  /** The connection broke, so the record in progress will never be completed. */
  dropPartial(): void;
  /** Nothing more will come: hands over whatever was held back to judge the layout. */
  end?(): void;
}

/** What a reader knows beside the data. */
export interface ReadingContext {
  /** The user's choice: x, y and z, after the time if there are four. */
  columns: readonly string[] | undefined;
  /** Set if the file, topic or address is named after another sensor. Axes with no name of their own are then that sensor's. */
  otherSensor: string | undefined;
}

/** A family of text formats. It knows nothing of transports. */
export interface Format {
  /** How much a line speaks for this format. It is chosen once its lines add up to 1. */
  evidence(line: string, context: ReadingContext): number;
  open(out: Collector, context: ReadingContext): FormatReader;
}
