import { filter, firstValueFrom, from, interval, lastValueFrom, takeUntil, timer } from 'rxjs';
import type { Normalized } from '../../src/messages/index.js';
import { pooledMetrics, type Totals } from '../../src/scoring/metrics.js';
import type { ForecastOptions } from '../../src/engine/forecast-options.js';
import type { evaluate } from '../evaluate.js';

/** One stream's normalised samples and events, and how many seconds of samples they hold. */
export interface Recording {
  items: readonly Normalized[];
  seconds: number;
}

/** The share of each recording that the search may see. The rest is kept for judging its winner. */
export const SEARCH_SHARE = 0.7;
const ITEMS_PER_SLICE = 20;
const CHECK_MS = 20;

export interface Runner {
  /** `evaluate`, or what does its work on another thread. */
  evaluator: typeof evaluate;
  mayGoOn: () => boolean;
}

export function firstSeconds({ items }: Pick<Recording, 'items'>, seconds: number): Recording {
  const kept: Normalized[] = [];
  let samples = 0;
  let dt = 0;
  for (const item of items) {
    if (item.type === 'samples') {
      dt = item.dt;
      const wanted = Math.round(seconds / dt) - samples;
      if (wanted <= 0) break;
      const count = Math.min(item.x.length, wanted);
      const [x, y, z] = [item.x, item.y, item.z].map((axis) => axis.slice(0, count));
      kept.push({ ...item, x, y, z });
      samples += count;
    } else {
      kept.push(item);
    }
  }
  return { items: kept, seconds: samples * dt };
}

/**
 * Rolling-origin evaluation of one model: at each origin it has learned from all that came before, and from
 * nothing after. It gives the error against a flat line, or undefined if it was stopped or nothing was scored.
 */
export async function rollingError(
  recordings: readonly Recording[],
  options: ForecastOptions & { models: [string] },
  warmupOf: (recording: Recording) => number,
  { evaluator, mayGoOn }: Runner,
): Promise<number | undefined> {
  const stopped = interval(CHECK_MS).pipe(filter(() => !mayGoOn()));
  const parts: Totals[] = [];
  for (const recording of recordings) {
    const evaluations = from(inSlices(recording.items)).pipe(
      evaluator({ ...options, warmup: warmupOf(recording) }),
      takeUntil(stopped),
    );
    const evaluation = await lastValueFrom(evaluations, { defaultValue: undefined });
    const totals = evaluation?.models[options.models[0]]?.totals;
    if (!totals || !mayGoOn()) return undefined;
    parts.push(totals);
  }
  return pooledMetrics(parts).relativeError ?? undefined;
}

async function* inSlices(items: readonly Normalized[]): AsyncGenerator<Normalized> {
  for (const [i, item] of items.entries()) {
    // Now and then the event loop gets a turn, so that a signal or a progress bar is not kept waiting.
    if (i % ITEMS_PER_SLICE === 0) await firstValueFrom(timer(0));
    yield item;
  }
}
