import { cpus } from 'node:os';
import { benchKernel } from './kernel.js';
import { benchMemory } from './memory.js';

console.log(`Node ${process.version} on ${cpus()[0].model}; the signal is simulated.`);
benchKernel();
await benchMemory(['knn-dtw']);
