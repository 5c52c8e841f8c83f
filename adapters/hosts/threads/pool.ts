import { Observable, type OperatorFunction } from 'rxjs';
import { formatOf } from '../../../pipelines/normalized-stage.js';
import { takeOwnReadings, turnedOnIn } from '../../../src/analyses/index.js';
import type { Evaluation } from '../../../src/engine/evaluation.js';
import {
  type ForecastOptions,
  type ForecastSettings,
  resolveForecastOptions,
} from '../../../src/engine/forecast-options.js';
import type { Memory } from '../../../src/engine/memory.js';
import { primedState } from '../../../src/engine/primed-state.js';
import type { Shedding } from '../../../src/engine/shedding.js';
import { type EvaluateOptions, resolveEvaluateOptions } from '../../../src/engine/stream-evaluator.js';
import { type Message, MESSAGE_TYPES, type Normalized } from '../../../src/messages/index.js';
import type { StreamFormat } from '../../../src/messages/samples.js';
import type { NoticeOptions } from '../../transports/live.js';
import type { Job, Post, Step } from './protocol.js';
import { RemoteStream } from './remote-stream.js';
import { Thread } from './thread.js';

export interface PoolOptions extends NoticeOptions {
  threads: number;
  /** So many samples may wait for one thread before their sources are held back. */
  backlog: number;
  /** The modules of the `ownModels`, which cannot be sent to a thread. */
  modelFiles?: readonly string[];
}

/** Seconds of work for one thread. What is more waits in the live graph, where it shows as lag, and can be shed. */
const LONGEST_BACKLOG = 0.25;

/** Runs `forecast` and `evaluate` on worker threads, each stream on one, with the results of a single thread. */
export class ThreadPool {
  private readonly threads = new Map<Thread, Set<RemoteStream>>();
  private readonly remotes = new Map<number, RemoteStream>();
  private nextId = 0;
  private relief: { promise: Promise<void>; resolve: () => void } | undefined;
  private shedding: Shedding | undefined;

  constructor(private readonly options: PoolOptions) {}

  forecast({
    memory,
    isWanted,
    shouldSkip,
    shedding,
    ownModels,
    prime,
    emit = MESSAGE_TYPES,
    ...options
  }: ForecastOptions & { memory?: Memory }): OperatorFunction<Normalized, Message> {
    this.shedding = shedding;
    const stepFor = (item: Normalized): Step => {
      const lag = item.type === 'samples' ? item.input.lag : null;
      const wanted = emit.filter((type) => isWanted?.(type, item.stream) ?? true);
      return {
        type: 'item',
        item,
        wanted,
        skips: lag !== null && shouldSkip?.(lag),
        pausedModels: shedding?.pausedModels,
      };
    };
    const settings = resolveForecastOptions({ ...options, ownModels, prime });
    return this.operator({ operator: 'forecast', options }, stepFor, memory, settings);
  }

  evaluate(options: EvaluateOptions = {}): OperatorFunction<Normalized, Evaluation> {
    // A wrong option is refused here, as it would be without threads.
    const { primer } = resolveEvaluateOptions(options).forecasting;
    const stepFor = (item: Normalized): Step => ({ type: 'item', item, wanted: [] });
    const plain = { ...options, ownModels: undefined, prime: primer?.batches };
    return this.operator({ operator: 'evaluate', options: plain }, stepFor);
  }

  /** While a thread has too much to do, it gives a promise that sources should wait for. */
  readonly whenFree = (): Promise<void> | undefined => {
    if (!this.relief && this.isBehind()) {
      let resolve = (): void => {};
      const promise = new Promise<void>((done) => {
        resolve = done;
      });
      this.relief = { promise, resolve };
    }
    return this.relief?.promise;
  };

  async close(): Promise<void> {
    await Promise.all([...this.threads.keys()].map((thread) => thread.close()));
  }

  private operator<Result>(
    job: Job,
    stepFor: (item: Normalized) => Step,
    memory?: Memory,
    settings?: ForecastSettings,
  ): OperatorFunction<Normalized, Result> {
    const takesReadings = takeOwnReadings(turnedOnIn(job.options));
    return (source) =>
      new Observable<Result>((subscriber) => {
        let remote: RemoteStream | undefined;
        let finish = (): void => subscriber.complete();
        const open = (format: StreamFormat): RemoteStream => {
          const primed = settings && primedState(format, settings);
          const opened = new RemoteStream(this.nextId++, { job, format, primed }, this.options.backlog, {
            next: (result) => subscriber.next(result as Result),
            error: (error: unknown) => subscriber.error(error),
            complete: () => finish(),
          });
          memory?.open(format.stream, 'forecaster', () => opened);
          this.remotes.set(opened.id, opened);
          subscriber.add(() => this.remove(opened));
          opened.whenRestored().then(
            () => this.place(opened),
            (error: unknown) => subscriber.error(error),
          );
          return opened;
        };
        const end = (): void => (remote ? remote.push({ type: 'end' }) : finish());
        return source.subscribe({
          next: (item) => {
            remote ??= open(formatOf(item));
            const sent =
              takesReadings && item.type === 'samples' ? { ...item, readings: item.readings } : item;
            remote.push(stepFor(sent));
          },
          error: (error: unknown) => {
            finish = () => subscriber.error(error);
            end();
          },
          complete: end,
        });
      });
  }

  /** A thread is started only once all others have a stream. */
  private place(remote: RemoteStream): void {
    if (!this.remotes.has(remote.id)) return;
    const [idlest] = [...this.threads].sort(([, a], [, b]) => a.size - b.size);
    const isFull = this.threads.size >= this.options.threads;
    const thread = idlest && (isFull || idlest[1].size === 0) ? idlest[0] : this.startThread();
    this.threads.get(thread)?.add(remote);
    remote.start(thread);
  }

  private startThread(): Thread {
    const thread: Thread = new Thread(this.options.modelFiles ?? [], {
      posted: (post) => this.receive(post),
      died: (cause) => this.replace(thread, cause),
    });
    this.threads.set(thread, new Set());
    return thread;
  }

  private replace(dead: Thread, cause: string): void {
    const orphans = [...(this.threads.get(dead) ?? [])];
    this.threads.delete(dead);
    const survivors = orphans.filter((remote) => remote.survives(cause) && this.remotes.has(remote.id));
    if (survivors.length === 0) return;
    this.options.onNotice?.({
      code: 'thread-replaced',
      message: `A worker thread died (${cause}); another goes on with its streams, and nothing is lost.`,
    });
    for (const remote of survivors) this.place(remote);
  }

  private remove(remote: RemoteStream): void {
    if (remote.thread) this.threads.get(remote.thread)?.delete(remote);
    this.remotes.delete(remote.id);
    remote.close();
    this.relieve();
  }

  private receive({ replies, curves, costs }: Post): void {
    for (const [model, seconds] of costs ?? [])
      this.shedding?.timer.charge(model, seconds / this.threads.size);
    for (const reply of replies) this.remotes.get(reply.id)?.receive(reply, curves);
    this.relieve();
  }

  private isBehind(): boolean {
    for (const [thread, remotes] of this.threads) {
      let samples = 0;
      for (const { backlog } of remotes) samples += backlog;
      if (samples > this.options.backlog || thread.secondsFor(samples) > LONGEST_BACKLOG) return true;
    }
    return false;
  }

  private relieve(): void {
    if (!this.relief || this.isBehind()) return;
    this.relief.resolve();
    this.relief = undefined;
  }
}
