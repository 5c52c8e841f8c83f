/** State that nests deeper than this most likely refers to itself. */
const MOST_DEPTH = 500;

/**
 * A deep copy, as data that any checkpoint can hold: primitives, arrays, typed arrays, buffers, dates, maps, sets
 * and plain objects. As in JSON, any other object becomes its `toJSON()` or its fields, and a function is left out.
 */
export function copyState<State>(state: State): State {
  return copy(state, 0) as State;
}

function copy(value: unknown, depth: number): unknown {
  if (typeof value === 'function' || typeof value === 'symbol') return undefined;
  if (typeof value !== 'object' || value === null) return value;
  if (depth > MOST_DEPTH) throw new Error(`its state refers to itself, or nests over ${MOST_DEPTH} deep`);
  const inner = (item: unknown): unknown => copy(item, depth + 1);
  if (Array.isArray(value)) return value.map(inner);
  if (ArrayBuffer.isView(value)) return copyView(value);
  if (value instanceof ArrayBuffer) return value.slice(0);
  if (value instanceof Date) return new Date(value);
  if (value instanceof Set) return new Set([...value].map(inner));
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [inner(key), inner(item)]));
  if ('toJSON' in value && typeof value.toJSON === 'function') return inner(value.toJSON());
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item)]));
}

function copyView(view: ArrayBufferView): ArrayBufferView {
  const { buffer, byteOffset, byteLength } = view;
  if (view instanceof DataView) return new DataView(buffer.slice(byteOffset, byteOffset + byteLength));
  // A subclass's own `slice` may share its memory, as Node's buffers do.
  return view instanceof Uint8Array ? new Uint8Array(view) : (view as Float32Array).slice();
}
