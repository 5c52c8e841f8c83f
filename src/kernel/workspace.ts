import { KERNEL_BYTES } from './bytes.generated.js';
import type { Kernel } from './kernel.js';
import { plainKernel } from './plain/index.js';

// The few parts of the WebAssembly API that are used; its own types come only with the DOM's.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: Kernel };
};

/** A kernel, and the memory that it works on, seen in three ways. */
export interface Workspace {
  readonly engine: 'simd' | 'plain';
  readonly kernel: Kernel;
  readonly floats: Float32Array;
  readonly integers: Int32Array;
  readonly doubles: Float64Array;
}

export type WorkspaceFactory = (floats: number) => Workspace;

const FLOATS_PER_PAGE = 16_384;

let compiled: object | undefined;

function viewsOf(buffer: ArrayBuffer, length: number): Omit<Workspace, 'engine' | 'kernel'> {
  return {
    floats: new Float32Array(buffer, 0, length),
    integers: new Int32Array(buffer, 0, length),
    doubles: new Float64Array(buffer, 0, length >> 1),
  };
}

/** Each workspace has a memory of its own that never grows, so its views stay valid until it is collected. */
export function simdWorkspace(length: number): Workspace {
  compiled ??= new WebAssembly.Module(Uint8Array.from(KERNEL_BYTES));
  const pages = Math.ceil(length / FLOATS_PER_PAGE);
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  const { exports } = new WebAssembly.Instance(compiled, { env: { memory } });
  return { engine: 'simd', kernel: exports, ...viewsOf(memory.buffer, length) };
}

export function plainWorkspace(length: number): Workspace {
  const buffer = new ArrayBuffer(8 * Math.ceil(length / 2));
  return { engine: 'plain', kernel: plainKernel(buffer), ...viewsOf(buffer, length) };
}

/** SIMD, unless the runtime lacks it or has no address space left for another memory. */
export function bestWorkspace(length: number): Workspace {
  try {
    return simdWorkspace(length);
  } catch {
    return plainWorkspace(length);
  }
}

/**
 * Gives all its callers the same workspace, which therefore stays in the processor's cache however many streams
 * there are. What a caller leaves there is gone as soon as another has run.
 */
export function sharedWorkspace(): WorkspaceFactory {
  let largest: Workspace | undefined;
  return (length) => {
    if (!largest || largest.floats.length < length) largest = bestWorkspace(length);
    return largest;
  };
}
