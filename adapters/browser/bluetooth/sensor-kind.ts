import type { Batch, FormatHints } from '../../../src/signal/reading.js';
import type { DecoderOptions } from '../../formats/decoder.js';
import type { Service } from './gatt.js';

/** One connection to a sensor, as its row of the table sees it. */
export interface Connection {
  service: Service;
  /** It aborts when the connection ends. */
  signal: AbortSignal;
  /** Takes the next bytes of a stream, or a whole message, in the row's format. */
  onChunk: (bytes: Uint8Array) => void;
  onMessage: (bytes: Uint8Array) => void;
  onReadings: (batch: Omit<Batch, 'stream'>) => void;
}

export interface SensorKind {
  name: string;
  /** The service by which it is known. */
  service: string;
  /** Without it, the format is detected, or is as the caller says. */
  decoding?: DecoderOptions;
  hints?: FormatHints;
  /** Starts it at 100 Hz or the nearest rate, and saves nothing on it. */
  start(connection: Connection): Promise<void>;
  /** For one that goes on measuring after a disconnection. */
  stop?(service: Service): Promise<void>;
}
