import {
  catchError,
  EMPTY,
  lastValueFrom,
  type MonoTypeOperatorFunction,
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
import type { DecodeOptions } from '../formats/decoder.js';
import type { Sink } from '../sink.js';
import { type Access, resolveAccess } from './access.js';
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
  readonly settings: Settings;
  readonly failures: string[] = [];
  isStopped = false;
  /** The embedded broker, once it runs. Our own clients log in to it with its token. */
  broker: { port: number; token: string | undefined } | undefined;
  logsInput = true;
  onBytes: DecodeOptions['onBytes'];
  private readonly sinks: Sink[] = [];
  private readonly resources: Closable[] = [];
  private readonly stopped = new ReplaySubject<void>(1);
  /** The streams of files and pipes that have given no sample so far. */
  private readonly barren = new Map<Source, Set<string>>();
  /** The last warning of each such stream. */
  private readonly causes = new Map<string, string>();
  private resolvedAccess: Promise<Access> | undefined;
  private lastWarning: Message | undefined;

  private constructor(settings: Settings) {
    this.settings = settings;
  }

  /** Runs `work` and closes whatever it opened. Returns the exit code. */
  static async run(settings: Settings, work: (session: Session) => Promise<void>): Promise<number> {
    const session = new Session(settings);
    const onSignal = (): void => {
      if (!session.isStopped) setTimeout(() => session.abandon(), LONGEST_FLUSH_MS).unref();
      session.stop();
    };
    for (const signal of SIGNALS) process.on(signal, onSignal);
    try {
      await work(session);
    } finally {
      for (const resource of session.resources.reverse()) await resource.close();
    }
    return session.failures.length > 0 ? 1 : 0;
  }

  get decoding(): DecodeOptions {
    const { format, columns } = this.settings;
    return { format, columns, onBytes: this.onBytes };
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

  readonly ready = (): Promise<unknown> => Promise.all(this.sinks.map((sink) => sink.drained()));

  readonly stop = (error?: unknown): void => {
    if (error) this.fail(error);
    this.isStopped = true;
    this.stopped.next();
  };

  /** Normalises each stream of the sources, passes it through `then`, and writes the result to the sinks. */
  flow(sources: Source[], then: OperatorFunction<Normalized, Message>): Promise<void> {
    return this.consume(sources, then, (message) => this.publish(message));
  }

  async consume<Result>(
    sources: Source[],
    then: OperatorFunction<Normalized, Result>,
    take: (result: Result) => void,
  ): Promise<void> {
    const { settings, log } = this;
    const eachStream = pipe(normalize(normalizeOptions(settings)), this.watchInput(), then);
    const messages = merge(...sources.map((source) => this.watch(source))).pipe(
      takeUntil(this.stopped),
      perStream(eachStream, { maxStreams: settings.maxStreams, onNotice: log.notice }),
      tap(take),
    );
    await lastValueFrom(messages, { defaultValue: undefined });
    if (this.isStopped) return;
    for (const [{ fileName }, streams] of this.barren) {
      const cause =
        streams.size === 0
          ? 'it is empty, or has only a header'
          : (this.causes.get([...streams][0]) ?? 'see the warning above');
      this.fail(
        new KinecastError(
          'no-samples',
          `${fileName} holds no samples that can be read: ${cause.replace(/\.$/, '')}.`,
        ),
      );
    }
    this.barren.clear();
    this.causes.clear();
  }

  /** A source that fails hurts only itself, and shows in the exit code. */
  private watch(source: Source): Observable<Batch> {
    if (source.fileName !== undefined) this.barren.set(source, new Set());
    return source.batches.pipe(
      tap(({ stream }) => this.barren.get(source)?.add(stream)),
      catchError((error: unknown) => {
        this.barren.delete(source);
        this.fail(error);
        return EMPTY;
      }),
    );
  }

  private watchInput(): MonoTypeOperatorFunction<Normalized> {
    return (items) => {
      let announced = 'g';
      return items.pipe(
        tap((item) => {
          if (this.logsInput) this.logWarning(item);
          if (item.type === 'event' && item.kind === 'warning' && this.barren.size > 0)
            this.causes.set(item.stream, item.message);
          if (item.type !== 'samples' || item.x.length === 0) return;
          this.noteSamples(item.stream);
          const { unit = announced, unitReason } = item.input.detected;
          const isNews = unit !== announced && unitReason?.startsWith('gravity');
          if (isNews && this.logsInput)
            this.log.line(`${item.stream}: the unit is taken as ${unit}, since ${unitReason}.`);
          announced = unit;
        }),
      );
    };
  }

  private noteSamples(stream: string): void {
    for (const [source, streams] of this.barren) if (streams.has(stream)) this.barren.delete(source);
  }

  /** A warning about the input comes by twice, before and after the models, and is logged once. */
  private logWarning(message: Message): void {
    if (message.type !== 'event' || message.kind !== 'warning' || message === this.lastWarning) return;
    this.lastWarning = message;
    this.log.notice({ code: message.code, message: `${message.stream}: ${message.message}` });
  }

  private publish(message: Message): void {
    this.logWarning(message);
    for (const sink of this.sinks) sink.write(message);
  }

  private abandon(): never {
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
