import { createHash } from 'node:crypto';
import { packSearch, type SearchArrays } from '../../src/dtw/search-state.js';

/**
 * A state file is the mark, the version, a SHA-256 of the rest, the length of a JSON text, that text, and the bytes
 * of the typed arrays that it refers to. Numbers are little-endian.
 */
const MARK = Buffer.from('KINECAST');
const STATE_VERSION = 2;
const [VERSION_AT, DIGEST_AT, LENGTH_AT, TEXT_AT] = [8, 12, 44, 48];

const ARRAYS = { Float32Array, Float64Array, Int32Array, Uint8Array };

/** Stands in the JSON for what it cannot hold. */
type Stand = { $: 'number'; text: string } | { $: keyof typeof ARRAYS; at: number; bytes: number };

export class UnreadableState extends Error {
  readonly kind: 'damaged' | 'newer';

  constructor(kind: 'damaged' | 'newer') {
    super(kind === 'newer' ? 'it is from a newer release' : 'it is damaged');
    this.kind = kind;
  }
}

function digestOf(parts: Uint8Array[]): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest();
}

/** Version 1 held each search's arrays whole. */
function fromVersion1(key: string, value: unknown): unknown {
  const isSearch = key === 'search' && (value as Partial<SearchArrays> | null)?.bar instanceof Float32Array;
  return isSearch ? packSearch(value as SearchArrays & { runStart: number }) : value;
}

export function encodeState(state: unknown): Buffer {
  const arrays: Uint8Array[] = [];
  let size = 0;
  const json = JSON.stringify(state, (_key, value: unknown) => {
    if (Object.is(value, -0)) return { $: 'number', text: '-0' };
    if (typeof value === 'number' && !Number.isFinite(value)) return { $: 'number', text: `${value}` };
    if (!ArrayBuffer.isView(value)) return value;
    arrays.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    size += value.byteLength;
    return { $: value.constructor.name, at: size - value.byteLength, bytes: value.byteLength };
  });
  const text = Buffer.from(json);
  const head = Buffer.alloc(TEXT_AT);
  MARK.copy(head);
  head.writeUInt32LE(STATE_VERSION, VERSION_AT);
  head.writeUInt32LE(text.length, LENGTH_AT);
  digestOf([head.subarray(LENGTH_AT), text, ...arrays]).copy(head, DIGEST_AT);
  return Buffer.concat([head, text, ...arrays]);
}

/** It throws `UnreadableState`, and nothing else. */
export function decodeState(file: Buffer): unknown {
  if (file.length < TEXT_AT || !file.subarray(0, MARK.length).equals(MARK))
    throw new UnreadableState('damaged');
  const version = file.readUInt32LE(VERSION_AT);
  if (version > STATE_VERSION) throw new UnreadableState('newer');
  const isIntact = digestOf([file.subarray(LENGTH_AT)]).equals(file.subarray(DIGEST_AT, LENGTH_AT));
  if (version < 1 || !isIntact) throw new UnreadableState('damaged');
  const arraysAt = TEXT_AT + file.readUInt32LE(LENGTH_AT);
  try {
    return JSON.parse(file.toString('utf8', TEXT_AT, arraysAt), (key, value: Stand | null) => {
      if (typeof value?.$ !== 'string') return version === 1 ? fromVersion1(key, value) : value;
      if (value.$ === 'number') return Number(value.text);
      // Copying aligns the bytes, which the file does not.
      return new ARRAYS[value.$](
        new Uint8Array(file.subarray(arraysAt + value.at, arraysAt + value.at + value.bytes)).buffer,
      );
    });
  } catch {
    throw new UnreadableState('damaged');
  }
}
