import { noop, type OperatorFunction } from 'rxjs';
import { Stream } from '../src/engine/stream.js';
import type { Normalized } from '../src/messages/index.js';
import { type NormalizeOptions, resolveNormalizeOptions } from '../src/signal/normalize-options.js';
import { Normalizer } from '../src/signal/normalizer.js';
import { type Batch, type Reading, toBatch } from '../src/signal/reading.js';
import type { Memory } from '../src/engine/memory.js';
import { requireSameStream } from './single-stream.js';
import { stage } from './stage.js';
import { type ClockOptions, Ticker } from './ticker.js';

/**
 * Turns one stream's readings, at any rate and in any unit, into blocks of samples in g on an even
 * grid, with events between them: `gap`, `restart`, `warning`, and for live sources `stalled` and
 * `resumed`. The first second or so is held back while the units are found, and then delivered.
 *
 * ```ts
 * of({ t: 0, x: 0, y: 0, z: 9.81 }, { t: 0.02, x: 0, y: 0, z: 9.81 }).pipe(normalize())
 * ```
 *
 * @throws KinecastError at once, if an option is wrong.
 */
export function normalize({
  memory,
  scheduler,
  ...options
}: NormalizeOptions & ClockOptions & { memory?: Memory } = {}): OperatorFunction<
  Reading | Batch<string>,
  Normalized
> {
  const settings = resolveNormalizeOptions(options);
  return stage((emit) => {
    let current: { name: string; stream: Stream; ticker: Ticker } | undefined;
    const open = (name: string): NonNullable<typeof current> => {
      const create = (): Normalizer => new Normalizer(name, settings);
      // The next operator hears of the end when this one completes.
      const next = { push: emit, end: noop };
      const stream = new Stream(
        memory?.open(name, 'normalizer', create) ?? create(),
        next,
        memory && (() => memory.release(name)),
      );
      return { name, stream, ticker: new Ticker(stream, scheduler) };
    };
    return {
      push(item: Reading | Batch<string>): void {
        const batch = toBatch(item);
        current ??= open(batch.stream);
        requireSameStream(current.name, batch.stream);
        if (batch.arrival !== undefined) current.ticker.start();
        current.stream.push(batch, current.ticker.now);
      },
      end: () => current?.stream.end(),
      dispose: () => current?.ticker.stop(),
    };
  });
}
