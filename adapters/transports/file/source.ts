import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import type { Readable } from 'node:stream';
import { Observable } from 'rxjs';
import { KinecastError } from '../../../src/errors.js';
import type { Batch } from '../../../src/signal/reading.js';
import { causeOf } from '../system-errors.js';
import { type DecodeOptions, Decoder } from '../../formats/decoder.js';
import { Pacer, type PaceOptions } from '../pacer.js';

export interface FileOptions extends PaceOptions, DecodeOptions {
  /** Names the stream, unless the records name their devices. Default: the file's name, or `stdin`. */
  stream?: string;
}

/** Reads a file as fast as it goes, or at `speed` times real time. */
export function fromFile(path: string, options: FileOptions = {}): Observable<Batch> {
  return fromReadable(() => createReadStream(path), path, {
    ...options,
    stream: options.stream ?? basename(path),
  });
}

/** Reads standard input as a file: samples without times are not timed by their arrival. */
export function fromStdin(options: FileOptions = {}): Observable<Batch> {
  return fromReadable(() => process.stdin, 'standard input', options);
}

function fromReadable(open: () => Readable, name: string, options: FileOptions): Observable<Batch> {
  return new Observable<Batch>((subscriber) => {
    const input = open();
    const decoder = new Decoder({ origin: options.stream ?? 'stdin' }, options);
    const pacer = new Pacer(subscriber, options);
    const read = async (): Promise<void> => {
      for await (const chunk of input as AsyncIterable<Buffer>) {
        await pacer.send(decoder.chunk(chunk));
      }
      await pacer.send(decoder.end());
      subscriber.complete();
    };
    read().catch((error: unknown) => {
      const message = `Cannot read ${name}, as ${causeOf(error)}; check the path.`;
      subscriber.error(new KinecastError('cannot-read', message));
    });
    return () => input.destroy();
  });
}
