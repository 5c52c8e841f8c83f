// What JSON cannot hold is written as a stand-in: an object whose `$` names its kind.

const VIEWS = {
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
  DataView,
};

type Pair = [key: unknown, value: unknown];

type StandIn =
  | { $: 'number' | 'bigint' | 'Date'; text: string }
  | { $: 'undefined' }
  | { $: 'Set'; items: unknown[] }
  | { $: 'Map' | 'Object'; entries: Pair[] }
  | { $: keyof typeof VIEWS | 'ArrayBuffer'; at: number; bytes: number };

/** A replacer for `JSON.stringify`. It adds the bytes of each array to `arrays`, which follow the text end to end. */
export function replacerInto(arrays: Uint8Array[]): (this: unknown, key: string, value: unknown) => unknown {
  let size = 0;
  const setAside = (kind: string, bytes: Uint8Array): object => {
    arrays.push(bytes);
    size += bytes.length;
    return { $: kind, at: size - bytes.length, bytes: bytes.length };
  };
  return function (key, json) {
    // `json` has already been through `toJSON`, which loses a date's or a buffer's kind.
    const value = (this as Record<string, unknown>)[key];
    if (value instanceof ArrayBuffer) return setAside('ArrayBuffer', new Uint8Array(value));
    if (!ArrayBuffer.isView(value))
      return standInFor(value instanceof Date ? value : json, Array.isArray(this)) ?? json;
    const kind = (value as Uint8Array)[Symbol.toStringTag];
    return setAside(kind, new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  };
}

function standInFor(value: unknown, isInList: boolean): StandIn | undefined {
  if (Object.is(value, -0)) return { $: 'number', text: '-0' };
  if (typeof value === 'number')
    return Number.isFinite(value) ? undefined : { $: 'number', text: `${value}` };
  if (typeof value === 'bigint') return { $: 'bigint', text: `${value}` };
  if (value === undefined && isInList) return { $: 'undefined' };
  if (typeof value !== 'object' || value === null) return undefined;
  if (value instanceof Date) return { $: 'Date', text: `${value.getTime()}` };
  if (value instanceof Set) return { $: 'Set', items: [...value] };
  if (value instanceof Map) return { $: 'Map', entries: [...value] };
  // An object with a `$` of its own must not pass for a stand-in.
  return '$' in value ? { $: 'Object', entries: Object.entries(value) } : undefined;
}

/** The value that a stand-in is for, and any other as it is. `arrays` is all that follows the text. */
export function revive(value: unknown, arrays: Uint8Array): unknown {
  const standIn = value as StandIn | null;
  if (typeof standIn?.$ !== 'string') return value;
  switch (standIn.$) {
    case 'number':
      return Number(standIn.text);
    case 'bigint':
      return BigInt(standIn.text);
    case 'Date':
      return new Date(Number(standIn.text));
    case 'undefined':
      return undefined;
    case 'Set':
      return new Set(standIn.items);
    case 'Map':
      return new Map(standIn.entries);
    case 'Object':
      return Object.fromEntries(standIn.entries);
    default: {
      // Copying aligns the bytes, which the file does not.
      const { buffer } = new Uint8Array(arrays.subarray(standIn.at, standIn.at + standIn.bytes));
      if (standIn.$ === 'ArrayBuffer') return buffer;
      // Up to format 2, a model's own `$` was written as it was.
      return Object.hasOwn(VIEWS, standIn.$)
        ? new (VIEWS[standIn.$] as Uint8ArrayConstructor)(buffer)
        : value;
    }
  }
}
