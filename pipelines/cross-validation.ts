import { firstValueFrom, from, lastValueFrom, timer } from 'rxjs';
import type { Normalized } from '../src/messages.js';
import { pooledMetrics, type Totals } from '../src/scoring/metrics.js';
import type { ForecastOptions } from '../src/stream/forecast-options.js';
import { evaluate } from './evaluate.js';

/** One stream's normalised samples and events, and how many seconds of samples they hold. */
export interface Recording {
  items: readonly Normalized[];
  seconds: number;
}

/** The share of each recording that the search may see. The rest is kept for judging its winner. */
export const SEARCH_SHARE = 0.7;
const ITEMS_BETWEEN_BREATHS = 20;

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
  mayGoOn: () => boolean,
): Promise<number | undefined> {
  const parts: Totals[] = [];
  for (const recording of recordings) {
    const items = from(whileAllowed(recording.items, mayGoOn));
    const evaluation = await lastValueFrom(
      items.pipe(evaluate({ ...options, warmup: warmupOf(recording) })),
      { defaultValue: undefined },
    );
    const totals = evaluation?.models[options.models[0]]?.totals;
    if (!totals || !mayGoOn()) return undefined;
    parts.push(totals);
  }
  return pooledMetrics(parts).relativeError ?? undefined;
}

async function* whileAllowed(
  items: readonly Normalized[],
  mayGoOn: () => boolean,
): AsyncGenerator<Normalized> {
  for (const [i, item] of items.entries()) {
    // Now and then the event loop gets a turn, so that a signal or a progress bar is not kept waiting.
    if (i % ITEMS_BETWEEN_BREATHS === 0) await firstValueFrom(timer(0));
    if (!mayGoOn()) return;
    yield item;
  }
}
