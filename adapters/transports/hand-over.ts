import type { Observer } from 'rxjs';
import type { Batch } from '../../src/signal/reading.js';

/** Passes batches on. If any must wait for its turn in the live graph, it gives a promise of when all are through. */
export function handOver(
  batches: Batch[],
  observer: Pick<Observer<Batch>, 'next'>,
): Promise<unknown> | undefined {
  const turns: Promise<void>[] = [];
  const onQueued = (done: Promise<void>): number => turns.push(done);
  for (const batch of batches) observer.next(Object.assign(batch, { onQueued }));
  return turns.length > 1 ? Promise.all(turns) : turns[0];
}
