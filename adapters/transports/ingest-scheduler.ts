import type { Observer } from 'rxjs';
import { type Batch, split } from '../../src/signal/reading.js';
import { deliver, now } from './live.js';
import { TimeSlicer } from './time-slicer.js';

export const READINGS_PER_PIECE = 32;

export interface IngestOptions {
  /** While it gives a promise, the sender is held back. */
  whenFree?: () => Promise<unknown> | undefined;
}

/** Hands a live source's batches on. A large one goes in turns, so that a backlog of one stream stops no other. */
export class IngestScheduler {
  private readonly whenFree: IngestOptions['whenFree'];
  private readonly busy = new Map<string, Promise<void>>();
  /** The pieces that wait, oldest first, of the batches that no one would send again. */
  private readonly owed = new Set<Iterable<Batch>>();
  private readonly slicer = new TimeSlicer();
  private isClosed = false;

  constructor(
    private readonly observer: Pick<Observer<Batch>, 'next'>,
    { whenFree }: IngestOptions,
  ) {
    this.whenFree = whenFree;
  }

  /** If it returns a promise, the sender should be held back until that resolves. */
  feed(batches: Batch[], canBeSentAgain: boolean = false): Promise<unknown> | undefined {
    const pending: Promise<void>[] = [];
    for (const batch of batches) {
      const earlier = this.busy.get(batch.stream) ?? this.whenFree?.();
      if (!earlier && batch.values.length <= 4 * READINGS_PER_PIECE) {
        deliver([batch], this.observer);
        continue;
      }
      const pieces = split({ ...batch, arrival: now() }, READINGS_PER_PIECE);
      if (!canBeSentAgain) this.owed.add(pieces);
      const done = this.feedInTurns(pieces, earlier).finally(() => {
        this.owed.delete(pieces);
        if (this.busy.get(batch.stream) === done) this.busy.delete(batch.stream);
      });
      this.busy.set(batch.stream, done);
      pending.push(done);
    }
    return pending.length > 0 ? Promise.all(pending) : undefined;
  }

  /** Hands on at once what would otherwise be lost. */
  finish(): void {
    for (const pieces of this.owed) for (const piece of pieces) this.observer.next(piece);
    this.close();
  }

  close(): void {
    this.isClosed = true;
  }

  private async feedInTurns(pieces: Iterator<Batch>, earlier: Promise<unknown> | undefined): Promise<void> {
    const handOnNext = (): boolean => {
      const piece = pieces.next();
      if (piece.done || this.isClosed) return false;
      this.observer.next(piece.value);
      return true;
    };
    await earlier;
    while (await this.slicer.step(handOnNext)) await this.whenFree?.();
  }
}

/** Pauses a socket while any of its batches are still being handed on. */
export function holdBack(socket: {
  pause(): void;
  resume(): void;
}): (pending: Promise<unknown> | undefined) => void {
  let waiting = 0;
  return (pending) => {
    if (!pending) return;
    waiting++;
    socket.pause();
    void pending.then(() => --waiting === 0 && socket.resume());
  };
}
