import type { Observer } from 'rxjs';
import type { Resumable } from '../../../src/engine/memory.js';
import { readCheckpoint } from '../../../src/engine/stream-forecaster.js';
import { KinecastError } from '../../../src/messages/errors.js';
import { wakesAnAnalysis } from '../../../src/messages/index.js';
import { isPacked, unpackForecast } from './packed-forecast.js';
import type { Opening, Reply, Step } from './protocol.js';
import type { Thread } from './thread.js';

/** A checkpoint is taken after so much input, in which an item counts as some samples for the memory that it takes. */
const SAMPLES_BETWEEN_CHECKPOINTS = 12_000;
const SAMPLES_PER_ITEM = 10;
/** Threads that may die on the way from one checkpoint to the next, before the stream is taken as the cause. */
const MOST_DEATHS = 3;
const CLOSED = 'its thread has gone';

interface Entry {
  step: Step;
  samples: number;
  isAnswered: boolean;
  saving?: { resolve(saved: unknown): void; reject(error: Error): void };
}

/**
 * One stream's way to its thread and back. It keeps the stream's last checkpoint and all input since, so that
 * another thread can go on exactly where a dead one was.
 */
export class RemoteStream implements Resumable {
  thread: Thread | undefined;
  /** Samples that have no reply yet. */
  backlog = 0;
  private readonly log: Entry[] = [];
  /** Positions in the log, for the present thread. */
  private sent = 0;
  private answered = 0;
  private inFlight = 0;
  private checkpoint: unknown;
  private sinceCheckpoint = 0;
  private deaths = 0;
  private isClosed = false;

  constructor(
    readonly id: number,
    private readonly opening: Pick<Opening, 'job' | 'format' | 'primed'>,
    /** The most samples that are with the thread at once. The rest waits here, so that closing stops the work soon. */
    private readonly window: number,
    private readonly observer: Observer<unknown>,
  ) {}

  push(step: Step): void {
    const samples = step.type === 'item' && step.item.type === 'samples' ? step.item.x.length : 0;
    this.backlog += samples;
    this.log.push({ step, samples, isAnswered: false });
    const values = (step.type === 'item' && step.item.type === 'samples' && step.item.readings?.length) || 0;
    this.sinceCheckpoint += Math.max(samples, values / 4) + SAMPLES_PER_ITEM;
    const isDue =
      this.isResumable && step.type === 'item' && this.sinceCheckpoint > SAMPLES_BETWEEN_CHECKPOINTS;
    if (isDue) this.askForCheckpoint();
    this.pump();
  }

  /** The state after all that has been pushed. It fails if it is closed before. */
  save(): Promise<unknown> {
    if (this.isClosed) return Promise.reject(new Error(CLOSED));
    return new Promise((resolve, reject) => {
      this.askForCheckpoint({ resolve, reject });
      this.pump();
    });
  }

  /** The state may still be on its way from an earlier stream of the same name. */
  restore(saved: unknown): void {
    // The caller must hear now of a checkpoint that is to be kept aside. The thread checks its parts.
    readCheckpoint(saved, this.opening.format.rate);
    this.checkpoint = saved;
  }

  async whenRestored(): Promise<void> {
    this.checkpoint = await this.checkpoint;
  }

  start(thread: Thread): void {
    this.thread = thread;
    [this.sent, this.answered, this.inFlight] = [0, 0, 0];
    thread.send({ id: this.id, type: 'open', ...this.opening, saved: this.checkpoint });
    this.pump();
  }

  /** Returns whether it can go on with another thread. */
  survives(cause: string): boolean {
    this.thread = undefined;
    if (this.isResumable && ++this.deaths <= MOST_DEATHS) return true;
    const message = `A worker thread died ${this.isResumable ? 'again and again ' : ''}(${cause}); try --workers 1.`;
    this.observer.error(new KinecastError('thread-died', message));
    return false;
  }

  receive({ results, saved, failure }: Reply, curves: Float64Array): void {
    const entry = this.log[this.answered++];
    this.inFlight -= entry.samples;
    if (entry.step.type === 'save') [this.checkpoint, this.deaths] = [saved, 0];
    if (entry.step.type === 'save' || !this.isResumable) this.forgetAnswered();
    if (!entry.isAnswered) {
      entry.isAnswered = true;
      this.backlog -= entry.samples;
      entry.saving?.resolve(saved);
      for (const result of results)
        this.observer.next(isPacked(result) ? unpackForecast(result, curves) : result);
    }
    if (failure !== undefined) this.observer.error(new Error(failure));
    else if (entry.step.type === 'end') this.observer.complete();
    else this.pump();
  }

  close(): void {
    this.thread?.send({ id: this.id, type: 'close' });
    this.thread = undefined;
    this.isClosed = true;
    for (const { saving } of this.log.splice(0)) saving?.reject(new Error(CLOSED));
  }

  private askForCheckpoint(saving?: Entry['saving']): void {
    this.sinceCheckpoint = 0;
    this.log.push({ step: { type: 'save' }, samples: 0, isAnswered: false, saving });
  }

  private get isResumable(): boolean {
    return this.opening.job.operator === 'forecast';
  }

  private forgetAnswered(): void {
    this.log.splice(0, this.answered);
    this.sent -= this.answered;
    this.answered = 0;
  }

  private pump(): void {
    while (this.thread && this.sent < this.log.length && this.inFlight < this.window) {
      const { step, samples, isAnswered } = this.log[this.sent++];
      const isReplay = isAnswered && step.type === 'item';
      this.inFlight += samples;
      this.thread.send({
        id: this.id,
        ...(isReplay ? { ...step, wanted: step.wanted.filter(wakesAnAnalysis) } : step),
      });
    }
  }
}
