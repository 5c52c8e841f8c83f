import { Subject } from 'rxjs';
import { Decoder } from '../adapters/formats/decoder.js';
import { serialize } from '../adapters/formats/message-text.js';
import { type Batch, type ForecastOptions, forecast, normalize } from '../pipelines/index.js';
import { IncrementalSearch } from '../src/dtw/incremental-search.js';
import { simdWorkspace } from '../src/kernel/workspace.js';
import { knnDtw } from '../src/models/knn-dtw.js';
import { matchRules } from '../src/models/local/parameters.js';
import { resolveParameters } from '../src/helpers/parameters.js';
import { History } from '../src/signal/history.js';
import { resolveForecastOptions } from '../src/engine/forecast-options.js';
import { ModelPool } from '../src/engine/model-pool.js';
import { csvOf } from './data.js';
import type { Rows } from './drive.js';
import { cpuMicros } from './measure.js';

/** Part of the product, from the search upwards. It readies a stretch of the rows, and gives the work to be timed. */
export type Layer = (rows: Rows, from: number, to: number) => () => void;

export const FULL_HISTORY = 30_000;
/** A minute, so that each timed stretch holds a refit of the clusters. */
export const STRETCH = 6000;
export const TRIES = 12;

const HOP = 10;

function bySample(take: (sample: Float32Array, isHop: boolean) => void): Layer {
  const sample = new Float32Array(3);
  return (rows, from, to) => () => {
    for (let i = from; i < to; i++) {
      sample.set(rows[i]);
      take(sample, (i + 1) % HOP === 0);
    }
  };
}

export function searchAlone(): Layer {
  const history = new History(3, FULL_HISTORY);
  const rules = matchRules(resolveParameters('knn-dtw', knnDtw.parameters, {}), 100, 1, 100);
  const search = new IncrementalSearch(history, { ...rules, memory: 50, longestStep: 4 }, simdWorkspace);
  return bySample((sample, isHop) => {
    history.append(sample);
    search.advance(0.1, 4);
    if (isHop) search.nearest();
  });
}

export function modelsAlone(models: string[]): Layer {
  const pool = new ModelPool(
    { channels: 3, rate: 100, range: 6 },
    resolveForecastOptions({ models }),
    ({ message }) => {
      throw new Error(message);
    },
  );
  return bySample((sample, isHop) => {
    pool.observe(sample);
    if (isHop) for (const model of pool.named) model.forecast();
  });
}

/** From the bytes of CSV to the text of each message. */
export function wholePipeline(options: ForecastOptions): Layer {
  const decoder = new Decoder({ origin: 'a' });
  const batches = new Subject<Batch>();
  batches.pipe(normalize(), forecast(options)).subscribe((message) => Buffer.from(serialize(message)));
  return (rows, from, to) => {
    const chunks: Buffer[] = [];
    for (let at = from; at < to; at += 200) chunks.push(Buffer.from(csvOf(rows, at, at + 200, at === 0)));
    return () => {
      for (const chunk of chunks) for (const batch of decoder.chunk(chunk)) batches.next(batch);
    };
  };
}

/** Microseconds a sample once the first rows have filled the history. The layers take turns, and so share any noise. */
export function timeLayers(layers: readonly Layer[], rows: Rows): number[] {
  const filled = rows.length - TRIES * STRETCH;
  for (const layer of layers) layer(rows, 0, filled)();
  const least = layers.map(() => Number.POSITIVE_INFINITY);
  for (let from = filled; from < rows.length; from += STRETCH) {
    layers.forEach((layer, i) => {
      least[i] = Math.min(least[i], cpuMicros(layer(rows, from, from + STRETCH), 1) / STRETCH);
    });
  }
  return least;
}
