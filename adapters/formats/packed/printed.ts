// Bytes that a tool has printed as text.
import { withoutColour } from '../decoration.js';

export interface PrintedLine {
  bytes: Uint8Array;
  /** The text before them. */
  lead: string;
  /** Whether they are digits alone, which may as well be a row of numbers. */
  areDigits: boolean;
  /** Whether they are bare decimal numbers, as `Serial.print` gives them. */
  isDecimal: boolean;
}

/** A longer line is read only if it is nothing but hex, since a search would take too long. */
const LONGEST_SEARCHED = 2048;
/** Three axes of 16 bits. Fewer may be part of a log's sentence. */
export const LEAST_PRINTED = 6;
/** No word, number or time of day runs into the bytes. */
const START = String.raw`(?<![\w.]|\d[:-])`;
const END = String.raw`(?=[\s,;)\]}>'"]*$)`;

const hexBytes = (text: string): number[] =>
  (text.replace(/0x/gi, ' ').match(/[\da-f]{1,2}/gi) ?? []).map((pair) => Number.parseInt(pair, 16));

const decimalBytes = (text: string): number[] => text.split(/[ ,]+/).map(Number);

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

function pythonBytes(text: string): number[] {
  const plain = text.replace(/\\(?:x([\da-f]{2})|(.))/gi, (_, hex: string | undefined, other: string) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (ESCAPES[other] ?? other),
  );
  return Array.from(plain, (character) => character.charCodeAt(0));
}

/** Each has the bytes as its first group. */
const SPELLINGS: [pattern: RegExp, read: (text: string) => number[]][] = [
  // xxd and hexdump -C, between an offset and the same bytes as text
  [/^[\da-f]{7,8}: ((?:[\da-f]{2}){1,2}(?: (?:[\da-f]{2}){1,2})*)(?: {2}.*)?$/i, hexBytes],
  [/^[\da-f]{7,8} {2}([\da-f]{2}(?: {1,2}[\da-f]{2})*)(?: {2,}\|.*\|)?$/i, hexBytes],
  [/"((?:[\da-f]{2}){6,})"/i, hexBytes],
  [/\bb['"](.*\\x[\da-f]{2}.*)['"]\)?\s*$/, pythonBytes],
  [/\[\s*(-?\d{1,3}(?:, ?-?\d{1,3})+)\s*\]\)?\s*$/, decimalBytes],
  [
    new RegExp(
      String.raw`${START}((?:0x)?[\da-f]{1,2}( {1,2}|, ?|', '|[-:;\t])(?:(?:0x)?[\da-f]{1,2}\2)*(?:0x)?[\da-f]{1,2})${END}`,
      'i',
    ),
    hexBytes,
  ],
  [new RegExp(String.raw`${START}((?:0x)?(?:[\da-f]{2})+(?: (?:[\da-f]{2})+)*)${END}`, 'i'), hexBytes],
];
/** Only a number of three digits shows that these are not hex. */
const BARE_DECIMALS = /(?<![\w.:-])(\d{1,3}(?:[ ,]+\d{1,3}){2,})[\s,]*$/;

/** The bytes that a line ends in, as in `value: AA 55 01`, `0xaa5501`, `[170, 85, 1]` or `b'\xaaU\x01'`. */
export function printedIn(raw: string, isDecimal: boolean = false): PrintedLine | undefined {
  if (raw.length > LONGEST_SEARCHED) {
    const whole = { lead: '', areDigits: !/[a-f]/i.test(raw), isDecimal: false };
    return /[^\da-f ]/i.test(raw) ? undefined : { bytes: Uint8Array.from(hexBytes(raw)), ...whole };
  }
  const line = withoutColour(raw);
  const bare = BARE_DECIMALS.exec(line);
  const isBare =
    bare !== null &&
    (isDecimal || /\d{3}/.test(bare[1])) &&
    !/[\da-f][ ,]+$/i.test(line.slice(0, bare.index));
  for (const [pattern, read] of isBare ? [[BARE_DECIMALS, decimalBytes] as const] : SPELLINGS) {
    const match = pattern.exec(line);
    const values = match ? read(match[1]) : [];
    if (!match || values.some((value) => value > 255 || value < -128)) continue;
    const areDigits = isBare || (read === hexBytes && !/[a-fx]/i.test(match[1]));
    return { bytes: Uint8Array.from(values), lead: line.slice(0, match.index), areDigits, isDecimal: isBare };
  }
  return undefined;
}
