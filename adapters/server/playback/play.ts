import type { IncomingMessage } from 'node:http';
import {
  lastValueFrom,
  map,
  type Observable,
  type Observer,
  ReplaySubject,
  Subject,
  takeUntil,
  tap,
} from 'rxjs';
import { KinecastError, messageOf } from '../../../src/messages/errors.js';
import type { Batch } from '../../../src/signal/reading.js';
import { type FileOptions, fromFile } from '../../transports/file/source.js';
import { firstReadableStream, type Span, spansOf } from '../../transports/file/trial.js';
import { handOver } from '../../transports/hand-over.js';
import { Refusal } from '../../transports/refusal.js';
import { removeUpload, saveUpload } from './upload.js';

export interface PlaybackOptions extends Omit<FileOptions, 'stream' | 'speed'> {
  /** The most bytes in a recording that is sent to `/play`. */
  maxRecording: number;
  maxStreams: number;
}

export function isStreamOf(recording: string, stream: string): boolean {
  return stream === recording || stream.startsWith(`${recording}/`);
}

/** A page that is closed leaves its recording paused, and that holds a place and a file. */
const LONGEST_PAUSE_MS = 3_600_000;
/** At full speed readings go in large pieces, so the last seconds before a pause are paced. */
const APPROACH = { seconds: 6, speed: 100 };

/** One recording, from its upload to the end of its streams. */
export class Play {
  /** Each stream's first and last time, once the whole file has been read for them. */
  spans: ReadonlyMap<string, Span> | undefined;
  private paused: { secondsToGo: () => number; expiry: NodeJS.Timeout } | undefined;
  private readonly stopped = new ReplaySubject<void>(1);
  private readonly openStreams = new Set<string>();
  private readonly refused = new Subject<void>();
  private refusal: Refusal | undefined;
  /** When the latest batch has had its turn. */
  private through: Promise<void> | undefined;
  private path = '';
  private isMeasured = false;

  constructor(
    private readonly name: string,
    public speed: number,
    private readonly options: PlaybackOptions,
    private readonly observer: Pick<Observer<Batch>, 'next'>,
  ) {}

  /** It calls `onPlaying` with the first stream once that has begun, and throws if it cannot play to the end. */
  async run(request: IncomingMessage, onPlaying: (stream: string) => void): Promise<void> {
    this.path = await saveUpload(request, this.options.maxRecording);
    const notices: Batch['notices'] = [];
    try {
      const stream = await firstReadableStream(this.read({ ready: undefined }), this.name, this.options);
      const batches = this.read({ speed: () => this.pace });
      void this.measure();
      const handOn = (batch: Batch): void => this.handOn(batch, () => onPlaying(stream));
      await lastValueFrom(batches.pipe(tap(handOn), takeUntil(this.refused)), { defaultValue: undefined });
      await this.through;
      if (this.refusal) throw this.refusal;
    } catch (error) {
      const refusal = this.refusalOf(error);
      notices.push({ code: 'cut-short', message: refusal.message });
      throw refusal;
    } finally {
      this.stop();
      const ends = [...this.openStreams].map((stream) => ({ stream, values: [], notices, last: true }));
      await handOver(ends, this.observer);
      await removeUpload(this.path);
    }
  }

  get isPaused(): boolean {
    return this.paused !== undefined;
  }

  changeSpeed(speed: number): void {
    this.speed = speed;
    void this.measure();
  }

  /** It runs on at full speed for as long as there are `secondsToGo`. */
  pause(secondsToGo: () => number): void {
    this.resume();
    this.paused = { secondsToGo, expiry: setTimeout(() => this.stop(), LONGEST_PAUSE_MS).unref() };
    void this.measure();
  }

  resume(): void {
    clearTimeout(this.paused?.expiry);
    this.paused = undefined;
  }

  stop(): void {
    this.resume();
    this.stopped.next();
  }

  private get pace(): number {
    const left = this.paused?.secondsToGo();
    if (left === undefined) return this.speed;
    if (left <= 0) return 0;
    return left > APPROACH.seconds ? Number.POSITIVE_INFINITY : APPROACH.speed;
  }

  /** A recording that races to its end needs no length. Whatever is wrong with the file, playing it will say. */
  private async measure(): Promise<void> {
    const isRacing = !Number.isFinite(this.speed) && !this.paused;
    if (this.isMeasured || isRacing || !this.path) return;
    this.isMeasured = true;
    this.spans = await spansOf(this.read({ ready: undefined }), this.options).catch(() => undefined);
  }

  /** Devices that a recording names are put under its own name, so that none is mixed up with a live one. */
  private read(pace: Pick<FileOptions, 'speed' | 'ready'>): Observable<Batch> {
    const { name } = this;
    return fromFile(this.path, { ...this.options, ...pace, stream: name }).pipe(
      takeUntil(this.stopped),
      map((batch) =>
        isStreamOf(name, batch.stream) ? batch : { ...batch, stream: `${name}/${batch.stream}` },
      ),
    );
  }

  private handOn(batch: Batch, onTaken: () => void): void {
    this.openStreams.add(batch.stream);
    const onRefused: Batch['onRefused'] = ({ code, message }) => {
      this.refusal ??= new Refusal(429, code, message);
      this.refused.next();
    };
    // The streams are ended later, when it is known whether the recording broke off.
    const pending = handOver([{ ...batch, last: false, onRefused }], this.observer);
    this.through = Promise.resolve(pending).then(() => (this.refusal ? undefined : onTaken()));
    if (pending) batch.onQueued?.(this.through);
  }

  private refusalOf(error: unknown): Refusal {
    if (error instanceof Refusal) return error;
    const code = error instanceof KinecastError ? error.code : 'cannot-read';
    return new Refusal(
      400,
      code,
      messageOf(error).replaceAll(this.path, () => this.name),
    );
  }
}
