import { setImmediate as yieldToLoop } from 'node:timers/promises';
import { pipe, Subject } from 'rxjs';
import { Walker } from '../adapters/transports/simulator/walker.js';
import { type Batch, forecast, normalize, perStream, type StatusMessage } from '../pipelines/index.js';
import { mean } from '../src/numeric.js';
import { printTable } from './measure.js';

const HOURS = 6;
const VISITORS = 1000;
const VISIT_SECONDS = 8;

/** Gives a second of a simulated walker at each call. */
function sensor(stream: string, seed: number): () => Batch {
  const walker = new Walker(seed);
  let sample = 0;
  return () => ({
    stream,
    values: Array.from({ length: 100 }, () => [sample++ / 100, ...walker.next()]).flat(),
  });
}

function errorSums({ models: { ensemble } }: StatusMessage): {
  error: number;
  flat: number;
  inside: number;
  scored: number;
} {
  const { scored, error, relativeError, coverage } = ensemble;
  const total = scored * (error ?? 0);
  return { error: total, flat: total / (relativeError ?? 1), inside: scored * (coverage ?? 0), scored };
}

const source = new Subject<Batch>();
let sums = { error: 0, flat: 0, inside: 0, scored: 0 };
source.pipe(perStream(pipe(normalize(), forecast()))).subscribe((message) => {
  if (message.type === 'status' && message.stream === 'resident') sums = errorSums(message);
});

const resident = sensor('resident', 0);
const rows: Record<string, number>[] = [];
let visitors = 0;
for (let hour = 1; hour <= HOURS; hour++) {
  const before = sums;
  const sizes: number[] = [];
  for (let second = 1; second <= 3600; second++) {
    source.next(resident());
    if (visitors < (VISITORS * ((hour - 1) * 3600 + second)) / (HOURS * 3600)) {
      const stream = `visitor-${++visitors}`;
      const visitor = sensor(stream, visitors);
      for (let i = 0; i < VISIT_SECONDS; i++) source.next(visitor());
      source.next({ stream, values: [], last: true });
    }
    await yieldToLoop();
    sizes.push(process.memoryUsage.rss() / 1e6);
  }
  rows.push({
    Hour: hour,
    'Streams gone': visitors,
    'Resident MB, mean': mean(sizes),
    'Resident MB, peak': Math.max(...sizes),
    'Against flat': (sums.error - before.error) / (sums.flat - before.flat),
    Coverage: (sums.inside - before.inside) / (sums.scored - before.scored),
  });
}
source.complete();
printTable('One simulated stream at full speed with the default models, while others come and go', rows);
