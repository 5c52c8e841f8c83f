import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { DEFAULT_MODELS } from '../src/models/table.js';
import { benchCondition } from './condition.js';
import { benchConvert } from './convert.js';
import { benchCost } from './cost.js';
import { readRecordings, simulatedRecordings } from './data.js';
import { benchFleet } from './fleet.js';
import { benchGait } from './gait.js';
import { benchKernel } from './kernel.js';
import { benchLatency } from './latency.js';
import { benchLive } from './live.js';
import { benchMemory } from './memory.js';
import { benchOverload } from './overload.js';
import { benchPauses } from './pauses.js';
import { benchPredictor } from './predictor.js';
import { benchPredictorAccuracy } from './predictor-accuracy.js';
import { MissingProgram } from './processes.js';
import { benchRefusals } from './refusals.js';
import { benchRivals } from './rivals.js';
import { benchScaling } from './scaling.js';
import { benchThreads } from './threads.js';

const { values, positionals } = parseArgs({
  options: { data: { type: 'string' }, against: { type: 'string' } },
  allowPositionals: true,
});

const PARTS: Record<string, () => void | Promise<void>> = {
  // A child's peak memory counts from its parent's, so this goes first.
  convert: benchConvert,
  kernel: benchKernel,
  cost: benchCost,
  gait: () => benchGait(values.data),
  condition: benchCondition,
  rivals: () => benchRivals(values.data ? readRecordings(values.data) : simulatedRecordings()),
  scaling: benchScaling,
  memory: async () => {
    await benchMemory(['knn-dtw']);
    await benchMemory([...DEFAULT_MODELS]);
  },
  pauses: benchPauses,
  predictor: benchPredictor,
  leads: () => benchPredictorAccuracy(values.data),
  latency: benchLatency,
  live: () => benchLive(values.against),
  overload: benchOverload,
  threads: benchThreads,
  fleet: benchFleet,
  refusals: benchRefusals,
};

const unknown = positionals.find((name) => !Object.hasOwn(PARTS, name));
if (unknown !== undefined) {
  console.error(`There is no part "${unknown}"; choose from ${Object.keys(PARTS).join(', ')}.`);
  process.exit(2);
}
console.log(
  `Node ${process.version} on ${cpus()[0].model}. The signal is simulated, unless a table says otherwise.`,
);
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  try {
    await PARTS[name]();
  } catch (error) {
    if (!(error instanceof MissingProgram)) throw error;
    console.log(`\nSkipped ${name}: ${error.message}`);
  }
}
