import { KERNEL_BYTES } from './bytes.generated.js';
import type { Kernel, Workspace } from './kernel.js';
import { plainWorkspace } from './plain.js';

// The few parts of the WebAssembly API that are used; its own types come only with the DOM's.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: Kernel };
};

const FLOATS_PER_PAGE = 16_384;

let compiled: object | undefined;

/** Each workspace has a memory of its own that never grows, so its views stay valid until it is collected. */
export function simdWorkspace(length: number): Workspace {
  compiled ??= new WebAssembly.Module(Uint8Array.from(KERNEL_BYTES));
  const pages = Math.ceil(length / FLOATS_PER_PAGE);
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  const { exports } = new WebAssembly.Instance(compiled, { env: { memory } });
  return { engine: 'simd', floats: new Float32Array(memory.buffer, 0, length), kernel: exports };
}

/** SIMD, unless the runtime lacks it or has no address space left for another memory. */
export function bestWorkspace(length: number): Workspace {
  try {
    return simdWorkspace(length);
  } catch {
    return plainWorkspace(length);
  }
}
