import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import type { Readable } from 'node:stream';
import { Observable } from 'rxjs';
import { TimeSlicer } from '../../../pipelines/time-slicer.js';
import { limitsIn } from '../../../src/engine/limits.js';
import { checked } from '../../../src/helpers/parameters.js';
import { quote } from '../../../src/helpers/text.js';
import { KinecastError, messageOf } from '../../../src/messages/errors.js';
import { MAX_UNPACKED } from '../../../src/signal/format-options.js';
import type { Batch } from '../../../src/signal/reading.js';
import type { Sender } from '../../formats/decoder.js';
import { eachOf } from '../../formats/slices.js';
import { SILENCE_SECONDS, type StopOptions } from '../intake.js';
import { type DecodeOptions, NodeDecoder } from '../node-decoder.js';
import { type PaceOptions, Pacer } from '../pacer.js';
import { causeOf } from '../system-errors.js';
import { Watchdog } from '../watchdog.js';
import { gunzipped, packingOf } from './unpack.js';

export interface FileOptions extends PaceOptions, DecodeOptions, StopOptions {
  /** Names the stream, unless the records name their devices. Default: the file's name, or `stdin`. */
  stream?: string;
  /** Bytes that a gzip or zip file may unpack to. Default 8 GiB. */
  maxUnpacked?: number;
}

/** Bytes to read, and what they are. */
interface Input {
  bytes: Readable;
  sender: Omit<Sender, 'origin'>;
}

/** Reads a file as fast as it goes, or at `speed` times real time. A gzip or zip file is read as what it holds. */
export function fromFile(path: string, options: FileOptions = {}): Observable<Batch> {
  const open = async (maxUnpacked: number): Promise<Input> => {
    const packing = await packingOf(path);
    // A large piece of gzip lasts long enough to reach the old heap, which then grows.
    const highWaterMark = packing === 'gzip' ? 2 ** 14 : 2 ** 16;
    if (packing !== 'zip')
      return { bytes: createReadStream(path, { highWaterMark }), sender: { kind: 'file' } };
    const { name, bytes, passedOver, hasRival } = await (await import('./archive.js')).openMember(
      path,
      options,
      maxUnpacked,
    );
    const doubt = `The archive holds several accelerometers, so ${quote(name)} is read, and not ${quote(passedOver[0] ?? '')}; unpack it to read another.`;
    const verdicts = passedOver.map((other) => `${other}: ${name.slice(-100)} is read instead`);
    return {
      bytes,
      sender: { kind: 'file', address: name, passedOver: verdicts, doubt: hasRival ? doubt : undefined },
    };
  };
  return fromInput(open, path, { ...options, stream: options.stream ?? basename(path) });
}

/** Reads standard input as a file: samples without times are not timed by their arrival. */
export function fromStdin(options: FileOptions = {}): Observable<Batch> {
  return fromInput(
    async () => ({ bytes: process.stdin, sender: { kind: 'pipe' } }),
    'standard input',
    options,
  );
}

function fromInput(
  open: (maxUnpacked: number) => Promise<Input>,
  name: string,
  options: FileOptions,
): Observable<Batch> {
  const maxUnpacked = checked('maxUnpacked', MAX_UNPACKED, options.maxUnpacked);
  const { maxPreamble } = limitsIn(options);
  return new Observable<Batch>((subscriber) => {
    const pacer = new Pacer(subscriber, options);
    const slicer = new TimeSlicer();
    const read = async (): Promise<void> => {
      const { bytes, sender } = await open(maxUnpacked);
      subscriber.add(() => bytes.destroy());
      const decoder = new NodeDecoder({ ...sender, origin: options.stream ?? 'stdin' }, options);
      const flush = (reason: 'silence' | 'stop'): void => {
        for (const batch of decoder.flush(reason)) subscriber.next(batch);
      };
      const silence = new Watchdog(SILENCE_SECONDS, () => flush('silence'));
      // A pipe may have a live sensor behind it.
      const isPipe = sender.kind === 'pipe';
      if (isPipe) subscriber.add(options.until?.subscribe(() => flush('stop')));
      subscriber.add(() => silence.stop());
      let length = 0;
      try {
        for await (const chunk of gunzipped(bytes, name, maxUnpacked)) {
          silence.stop();
          for (const batches of eachOf(decoder.chunkInSlices(chunk)))
            await slicer.step(() => pacer.send(batches));
          length += chunk.length;
          // A few rows may be held back to judge the columns by.
          if (length > maxPreamble && decoder.isBarren) flush('silence');
          if (length > maxPreamble && decoder.isBarren) throw noSampleIn(name, maxPreamble);
          if (isPipe && !subscriber.closed) silence.renew();
        }
      } catch (error) {
        // What came before the damage is still good, but for the line that it cut.
        decoder.disconnect();
        await pacer.send(decoder.end());
        throw error;
      }
      await pacer.send(decoder.end());
      subscriber.complete();
    };
    read().catch((error: unknown) => subscriber.error(failureOf(error, name)));
  });
}

function noSampleIn(name: string, bytes: number): KinecastError {
  const cure = 'see docs/devices.md for what can be read, or raise --max-preamble';
  return new KinecastError('no-samples', `${name} holds no sample in its first ${bytes} bytes; ${cure}.`);
}

function failureOf(error: unknown, name: string): KinecastError {
  if (error instanceof KinecastError) return error;
  const isSystem = error instanceof Error && 'syscall' in error;
  const message = isSystem
    ? `Cannot read ${name}, as ${causeOf(error)}; check the path.`
    : `Cannot unpack all of ${name} (${messageOf(error).split('.')[0]}); it is damaged or cut short.`;
  return new KinecastError('cannot-read', message);
}
