import { cpus } from 'node:os';
import { DEFAULT_MODELS } from '../src/models/table.js';
import { benchConvert } from './convert.js';
import { benchKernel } from './kernel.js';
import { benchMemory } from './memory.js';
import { benchPauses } from './pauses.js';
import { benchRefusals } from './refusals.js';

console.log(`Node ${process.version} on ${cpus()[0].model}; the signal is simulated.`);
benchPauses();
benchKernel();
benchConvert();
await benchRefusals();
await benchMemory(['knn-dtw']);
await benchMemory([...DEFAULT_MODELS]);
