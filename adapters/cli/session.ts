import {
  lastValueFrom,
  type Observable,
  type OperatorFunction,
  pipe,
  ReplaySubject,
  Subject,
  tap,
} from 'rxjs';
import { packingOf } from '../../src/signal/format-options.js';
import { forecastOptions, normalizeOptions } from '../../config/options.js';
import type { Settings } from '../../config/schema.js';
import type { InputOptions, LiveOptions } from '../../pipelines/live-options.js';
import { eachStream, live } from '../../pipelines/live.js';
import type { Sink } from '../../pipelines/sink.js';
import { BY_NAME, isTurnedOn } from '../../src/analyses/index.js';
import type { ForecastOptions } from '../../src/engine/forecast-options.js';
import { type Limits, limitsIn } from '../../src/engine/limits.js';
import { hasCode, KinecastError, messageOf } from '../../src/messages/errors.js';
import type { Normalized } from '../../src/messages/index.js';
import { Primer } from '../../src/signal/primer.js';
import type { ModelFile } from '../hosts/model-files.js';
import type { ThreadPool } from '../hosts/threads/pool.js';
import type { StateStore } from '../state/index.js';
import type { IntakeOptions } from '../transports/intake.js';
import type { DecodeOptions } from '../transports/node-decoder.js';
import { type Access, resolveAccess } from './access.js';
import { InputWatch, type Source } from './input-watch.js';
import { LinkTable } from './links.js';
import { Log } from './log.js';
import { loadOwnModels } from './own-models.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const LONGEST_FLUSH_MS = 6000;

interface Closable {
  close(): Promise<void>;
}

/** One run of a command. It holds what the command opens, hands that to the graph, and closes it at the end. */
export class Session {
  readonly log: Log = new Log();
  readonly input: InputWatch = new InputWatch(this.log);
  readonly sinks: Sink[] = [this.log.warnings];
  readonly links: LinkTable = new LinkTable();
  /** Comes just before `stopped`, while the sources can still hand over what they hold. */
  readonly stopping: Subject<void> = new Subject<void>();
  readonly failures: string[] = [];
  readonly stopped: ReplaySubject<void> = new ReplaySubject<void>(1);
  isStopped = false;
  /** The models run on a fleet, which this command only feeds or reads. */
  isFleetElsewhere = false;
  /** The embedded broker, once it runs. Our own clients log in to it with its token. */
  broker: { port: number; token: string | undefined } | undefined;
  memory: StateStore | undefined;
  /** A recording that is dropped on the dashboard must not take or overwrite the state of an earlier stream of its name. */
  isOneOff: LiveOptions['isOneOff'];
  primer: Primer | undefined;
  threads: ThreadPool | undefined;
  /** What is given up under overload. */
  shed: readonly string[] = [];
  /** Resolves once the state has been saved for the last time. */
  saved: Promise<void> | undefined;
  onBytes: DecodeOptions['onBytes'];
  onNormalized: ((item: Normalized) => void) | undefined;
  private readonly resources: Closable[] = [];
  private isClosed = false;
  private resolvedAccess: Promise<Access> | undefined;

  private constructor(
    readonly settings: Settings,
    readonly modelFiles: readonly ModelFile[],
  ) {}

  /** Runs `work` and closes whatever it opened. Returns the exit code. */
  static async run(given: Settings, work: (session: Session) => Promise<void>): Promise<number> {
    const { settings, files } = await loadOwnModels(given);
    const session = new Session(settings, files);
    for (const signal of SIGNALS) process.on(signal, () => session.interrupt());
    try {
      await work(session);
    } finally {
      for (const resource of session.resources.reverse()) await resource.close().catch(session.fail);
      session.isClosed = true;
    }
    return session.failures.length > 0 ? 1 : 0;
  }

  get forecasting(): ForecastOptions {
    const ownModels = this.modelFiles.map(({ model }) => model);
    return { ...forecastOptions(this.settings), ownModels, prime: this.primer };
  }

  get decoding(): IntakeOptions & Limits {
    const { format, columns, struct, sync, dateOrder } = this.settings;
    // A live source would meet a wrong pair only at its first message.
    packingOf({ format, struct, sync });
    return {
      ...limitsIn(this.settings),
      format,
      columns,
      struct,
      sync,
      dateOrder,
      onBytes: this.onBytes,
      until: this.stopping,
    };
  }

  /** Why commands such as `learn` cannot be taken here, if they cannot. */
  get whyNoCommands(): string | undefined {
    // The workers' own settings count, and they say so if they cannot obey.
    if (this.isFleetElsewhere) return undefined;
    const takers = BY_NAME.filter(({ commands }) => commands);
    if (takers.some((analysis) => isTurnedOn(analysis, this.settings))) return undefined;
    const { why = '', example } = takers[0]?.commands?.whenOff ?? {};
    return `${why.charAt(0).toUpperCase()}${why.slice(1)}, such as ${example}.`;
  }

  access(): Promise<Access> {
    this.resolvedAccess ??= resolveAccess(this.settings);
    return this.resolvedAccess;
  }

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
    this.stopping.next();
    this.stopped.next();
  };

  /** Reports a failure that stops nothing else, and that shows in the exit code. An empty file among others is none. */
  readonly fail = (error: unknown): void => {
    if (hasCode(error, 'empty-file')) return this.log.notice(error);
    this.failures.push(messageOf(error));
    this.log.error(error);
  };

  /** Runs the live graph from the sources to the sinks, until they end or it is stopped. */
  flow(sources: Source[], work: Pick<LiveOptions, 'forecast' | 'host'>): Promise<void> {
    const { sinks, isOneOff } = this;
    const onShed: LiveOptions['onShed'] = (shed) => (this.shed = shed);
    return this.finish(sources, live({ ...this.inputFrom(sources), ...work, sinks, isOneOff, onShed }));
  }

  /** For a command that sums each stream up, and has no messages. */
  consume<Result>(
    sources: Source[],
    then: OperatorFunction<Normalized, Result>,
    take: (result: Result) => void,
    fail: (error: unknown) => void = this.fail,
  ): Promise<void> {
    const input = { ...this.inputFrom(sources), onSourceError: fail };
    return this.finish(sources, eachStream(input, then).pipe(tap(take)), fail);
  }

  private inputFrom(sources: Source[]): InputOptions {
    const { settings, input } = this;
    return {
      sources: sources.map((source) => input.watchSource(source)),
      until: this.stopped,
      normalize: normalizeOptions(settings),
      limits: { ...limitsIn(settings), onNotice: this.log.notice },
      memory: this.memory,
      whenFree: () => this.threads?.whenFree(),
      onSourceError: this.fail,
      watch: pipe(
        input.watchStream(),
        tap((item) => this.onNormalized?.(item)),
      ),
    };
  }

  private async finish(
    sources: Source[],
    graph: Observable<unknown>,
    fail: (error: unknown) => void = this.fail,
  ): Promise<void> {
    await lastValueFrom(graph, { defaultValue: undefined });
    if (!this.isStopped)
      for (const failure of this.input.takeFailures(sources, this.settings.sources)) fail(failure);
  }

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
}
