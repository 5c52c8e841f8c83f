import type { OperatorFunction } from 'rxjs';
import type { Normalized } from '../src/messages.js';
import { type NormalizeOptions, resolveNormalizeOptions } from '../src/signal/normalize-options.js';
import { Normalizer, STALL_SECONDS } from '../src/signal/normalizer.js';
import { type Batch, type Reading, toBatch } from '../src/signal/reading.js';
import type { Memory } from './memory.js';
import { SilenceWatch } from './silence.js';
import { requireSameStream } from './single-stream.js';
import { stage } from './stage.js';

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
  ...options
}: NormalizeOptions & { memory?: Memory } = {}): OperatorFunction<Reading | Batch, Normalized> {
  const settings = resolveNormalizeOptions(options);
  const open = (stream: string): Normalizer => {
    const create = (): Normalizer => new Normalizer(stream, settings);
    return memory?.open(stream, 'normalizer', create) ?? create();
  };
  return stage((emit) => {
    let current: { stream: string; normalizer: Normalizer } | undefined;
    let watch: SilenceWatch | undefined;
    const emitAll = (items: Normalized[] = []): void => {
      for (const item of items) emit(item);
    };
    return {
      next(item: Reading | Batch): void {
        const batch = toBatch(item);
        current ??= { stream: batch.stream, normalizer: open(batch.stream) };
        requireSameStream(current.stream, batch.stream);
        if (batch.arrival !== undefined && batch.values.length > 0) {
          watch ??= new SilenceWatch(STALL_SECONDS, () => emitAll(current?.normalizer.stall()));
          watch.heard();
        }
        emitAll(current.normalizer.push(batch));
      },
      end(): void {
        if (!current) return;
        // An empty block makes the next operator open its part, so that both are saved together.
        if (memory) emitAll(current.normalizer.announce());
        memory?.release(current.stream);
        emitAll(current.normalizer.end());
      },
      dispose: () => watch?.stop(),
    };
  });
}
