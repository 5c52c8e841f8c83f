import { createHash } from 'node:crypto';
import { UnreadableState } from '../../src/state/checkpoint.js';
import { replacerInto, revive } from './stand-ins.js';

/**
 * A state file is the mark, the version, a SHA-256 of the rest, the length of a JSON text, that text, and the bytes
 * of the typed arrays that it refers to. Numbers are little-endian. Since version 3 each part of the state has a
 * version of its own, so this one changes only with the layout.
 */
const MARK = Buffer.from('KINECAST');
const STATE_VERSION = 3;
const [VERSION_AT, DIGEST_AT, LENGTH_AT, TEXT_AT] = [8, 12, 44, 48];

function digestOf(parts: Uint8Array[]): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest();
}

export function encodeState(state: unknown): Buffer {
  const arrays: Uint8Array[] = [];
  const text = Buffer.from(JSON.stringify(state, replacerInto(arrays)));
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
    const arrays = file.subarray(arraysAt);
    return JSON.parse(file.toString('utf8', TEXT_AT, arraysAt), (_key, value: unknown) =>
      revive(value, arrays),
    );
  } catch {
    throw new UnreadableState('damaged');
  }
}
