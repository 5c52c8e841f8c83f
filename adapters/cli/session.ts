import {
  catchError,
  EMPTY,
  lastValueFrom,
  merge,
  type Observable,
  type OperatorFunction,
  pipe,
  ReplaySubject,
  takeUntil,
  tap,
} from 'rxjs';
import { normalizeOptions } from '../../config/options.js';
import type { Settings } from '../../config/schema.js';
import { normalize, perStream } from '../../pipelines/index.js';
import { KinecastError, messageOf } from '../../src/errors.js';
import type { Message, MessageType, Normalized } from '../../src/messages.js';
import type { Batch } from '../../src/signal/reading.js';
import { type Limits, limitsIn } from '../../src/engine/limits.js';
import { isFromModels } from '../../src/engine/stream-forecaster.js';
import type { FeedOptions } from '../transports/ingest-scheduler.js';
import type { DecodeOptions } from '../formats/decoder.js';
import type { Sink } from '../transports/sink.js';
import type { StateStore } from '../state/index.js';
import type { ThreadPool } from '../hosts/threads/pool.js';
import { type Access, resolveAccess } from './access.js';
import { InputWatch } from './input-watch.js';
import { Log } from './log.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
const LONGEST_FLUSH_MS = 6000;

export interface Source {
  batches: Observable<Batch>;
  /** Set for a file or a pipe, which has failed if it ends without a single sample. */
  fileName?: string;
  isEndless?: boolean;
}

interface Closable {
  close(): Promise<void>;
}

/** One run of a command: its sources flow to its sinks until they end or it is stopped, then all is closed. */
export class Session {
  readonly log: Log = new Log();
  readonly input: InputWatch = new InputWatch(this.log);
  readonly settings: Settings;
  readonly failures: string[] = [];
  readonly stopped: ReplaySubject<void> = new ReplaySubject<void>(1);
  isStopped = false;
  /** The embedded broker, once it runs. Our own clients log in to it with its token. */
  broker: { port: number; token: string | undefined } | undefined;
  memory: StateStore | undefined;
  threads: ThreadPool | undefined;
  /** Resolves once the state has been saved for the last time. */
  saved: Promise<void> | undefined;
  onBytes: DecodeOptions['onBytes'];
  private readonly sinks: Sink[] = [];
  private readonly resources: Closable[] = [];
  private isClosed = false;
  private resolvedAccess: Promise<Access> | undefined;

  private constructor(settings: Settings) {
    this.settings = settings;
  }

  /** Runs `work` and closes whatever it opened. Returns the exit code. */
  static async run(settings: Settings, work: (session: Session) => Promise<void>): Promise<number> {
    const session = new Session(settings);
    for (const signal of SIGNALS) process.on(signal, () => session.interrupt());
    try {
      await work(session);
    } finally {
      for (const resource of session.resources.reverse())
        await resource.close().catch((error: unknown) => session.fail(error));
      session.isClosed = true;
    }
    return session.failures.length > 0 ? 1 : 0;
  }

  get decoding(): DecodeOptions & FeedOptions & Limits {
    const { format, columns } = this.settings;
    return {
      ...limitsIn(this.settings),
      format,
      columns,
      onBytes: this.onBytes,
      whenFree: () => this.threads?.whenFree(),
    };
  }

  access(): Promise<Access> {
    this.resolvedAccess ??= resolveAccess(this.settings);
    return this.resolvedAccess;
  }

  /** Events are always wanted, since warnings are logged. */
  readonly wants = (type: MessageType, stream: string): boolean =>
    type === 'event' || this.sinks.some((sink) => sink.wants?.(type, stream) ?? type !== 'detail');

  /** Closed at the end, after everything that was added later. */
  own(resource: Closable): void {
    this.resources.push(resource);
  }

  addSink(sink: Sink): void {
    this.sinks.push(sink);
    this.own(sink);
  }

  readonly ready = (): Promise<unknown> =>
    Promise.all([this.threads?.whenFree(), ...this.sinks.map((sink) => sink.drained())]);

  readonly stop = (error?: unknown): void => {
    if (error) this.fail(error);
    this.isStopped = true;
    this.stopped.next();
  };

  /** Normalises each stream of the sources, passes it through `then`, and writes the result to the sinks. */
  flow(sources: Source[], then: OperatorFunction<Normalized, Message>): Promise<void> {
    return this.consume(sources, then, this.publish);
  }

  async consume<Result>(
    sources: Source[],
    then: OperatorFunction<Normalized, Result>,
    take: (result: Result) => void,
  ): Promise<void> {
    const { settings, log } = this;
    const eachStream = pipe(
      normalize({ ...normalizeOptions(settings), memory: this.memory }),
      this.input.watching(),
      then,
    );
    const messages = merge(...sources.map((source) => this.watch(source))).pipe(
      takeUntil(this.stopped),
      perStream(eachStream, { ...limitsIn(settings), onNotice: log.notice }),
      tap(take),
    );
    await lastValueFrom(messages, { defaultValue: undefined });
    if (this.isStopped) return;
    for (const { fileName } of sources) {
      const failure = fileName === undefined ? undefined : this.input.takeFailure(fileName);
      if (failure) this.fail(failure);
    }
  }

  /** A source that fails hurts only itself, and shows in the exit code. */
  private watch({ batches, fileName }: Source): Observable<Batch> {
    const noteStream = fileName === undefined ? undefined : this.input.expectSamplesFrom(fileName);
    return batches.pipe(
      tap(({ stream }) => noteStream?.(stream)),
      catchError((error: unknown) => {
        if (fileName !== undefined) this.input.excuse(fileName);
        this.fail(error);
        return EMPTY;
      }),
    );
  }

  readonly publish = (message: Message): void => {
    // Warnings about the input were logged before they reached the models.
    if (message.type === 'event' && message.kind === 'warning' && isFromModels(message)) {
      this.log.notice(message, message.stream);
    }
    for (const sink of this.sinks) sink.write(message);
  };

  private interrupt(): void {
    if (this.isStopped) return;
    this.stop();
    // Only the output is hurried: the state is saved first, however long that takes.
    void (this.saved ?? Promise.resolve()).then(() =>
      setTimeout(() => this.abandon(), LONGEST_FLUSH_MS).unref(),
    );
  }

  private abandon(): never {
    // Nothing of ours is left, but a library may still hold a socket to a peer that never spoke.
    if (this.isClosed) process.exit();
    this.log.error(
      new KinecastError('cannot-flush', 'The output is not being read, so its last messages are lost.'),
    );
    process.exit(1);
  }

  /** Reports a failure that stops nothing else, and that shows in the exit code. */
  fail(error: unknown): void {
    this.failures.push(messageOf(error));
    this.log.error(error);
  }
}
