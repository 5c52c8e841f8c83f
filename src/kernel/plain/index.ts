import type { Kernel } from '../kernel.js';
import { plainLevinson } from './levinson.js';
import { plainProducts, plainRows } from './rows.js';
import { plainSearch } from './search.js';
import { plainWarp } from './warp.js';

/** Each step is rounded, and each sum ordered, as in the SIMD kernel, so the two agree to the last bit. */
export function plainKernel(buffer: ArrayBuffer): Kernel {
  const [floats, integers, doubles] = [
    new Float32Array(buffer),
    new Int32Array(buffer),
    new Float64Array(buffer),
  ];
  return {
    ...plainSearch(floats, integers),
    ...plainRows(floats),
    ...plainWarp(floats, integers),
    ...plainProducts(doubles),
    ...plainLevinson(doubles),
  };
}
