// One cold process: prints the milliseconds that each sample takes the default models, as JSON.
import { Subject } from 'rxjs';
import { type Batch, forecast, normalize } from '../pipelines/index.js';
import { simulatedValues } from './measure.js';

const SAMPLES = 45_000;

const values = simulatedValues(SAMPLES);
const source = new Subject<Batch>();
source.pipe(normalize({ unit: 'g', inputRate: 100 }), forecast()).subscribe();
const times = Float64Array.from({ length: SAMPLES }, (_, i) => {
  const batch = { stream: 'a', values: values.slice(4 * i, 4 * i + 4) };
  const begun = performance.now();
  source.next(batch);
  return performance.now() - begun;
});
console.log(JSON.stringify([...times]));
