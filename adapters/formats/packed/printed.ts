// Bytes that a tool has printed as text.
import { LineSplitter } from '../lines.js';
import type { Collector } from '../collector.js';
import type { FormatReader } from '../format.js';

export interface PrintedLine {
  bytes: Uint8Array;
  /** The text before them. */
  lead: string;
  /** Whether they are digits alone, which may as well be a row of numbers. */
  areDigits: boolean;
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
  [/\bb['"](.*\\x[\da-f]{2}.*)['"]\)?\s*$/, pythonBytes],
  [/\[\s*(\d{1,3}(?:, ?\d{1,3})+)\s*\]\)?\s*$/, (text) => text.split(',').map(Number)],
  [
    new RegExp(
      String.raw`${START}((?:0x)?[\da-f]{1,2}( {1,2}|, ?|[-:;\t])(?:(?:0x)?[\da-f]{1,2}\2)*(?:0x)?[\da-f]{1,2})${END}`,
      'i',
    ),
    hexBytes,
  ],
  [new RegExp(String.raw`${START}((?:0x)?(?:[\da-f]{2})+(?: (?:[\da-f]{2})+)*)${END}`, 'i'), hexBytes],
];

/** The bytes that a line ends in, as in `value: AA 55 01`, `0xaa5501`, `[170, 85, 1]` or `b'\xaaU\x01'`. */
export function printedIn(line: string): PrintedLine | undefined {
  if (line.length > LONGEST_SEARCHED)
    return /[^\da-f ]/i.test(line)
      ? undefined
      : { bytes: Uint8Array.from(hexBytes(line)), lead: '', areDigits: !/[a-f]/i.test(line) };
  for (const [pattern, read] of SPELLINGS) {
    const match = pattern.exec(line);
    const values = match ? read(match[1]) : [];
    if (!match || values.some((value) => value > 255)) continue;
    const areDigits = read === hexBytes && !/[a-fx]/i.test(match[1]);
    return { bytes: Uint8Array.from(values), lead: line.slice(0, match.index), areDigits };
  }
  return undefined;
}

/** Hands the bytes of each line on, as one stream. Any other line is a log's. */
export class PrintedReader implements FormatReader {
  private readonly lines: LineSplitter;
  /** What the last line of bytes began with, but for its digits. */
  private usualLead: string | undefined;

  constructor(
    private readonly target: FormatReader<Uint8Array>,
    private readonly out: Collector,
  ) {
    this.lines = new LineSplitter(out, (text, from, to) => this.read(text.slice(from, to)));
  }

  write(text: string): void {
    this.lines.write(text);
  }

  finish(): void {
    this.lines.finish();
    this.target.finish();
  }

  dropPartial(): void {
    this.lines.drop();
    this.target.dropPartial();
  }

  flush(reason: 'silence' | 'stop'): void {
    this.target.flush?.(reason);
  }

  end(): void {
    this.target.end?.();
  }

  private read(line: string): void {
    const printed = printedIn(line);
    const lead = printed?.lead.replace(/\d/g, '');
    const isData = printed && (printed.bytes.length >= LEAST_PRINTED || lead === (this.usualLead ?? ''));
    this.out.unreadInARow += Number(!isData);
    if (!isData) return;
    this.usualLead = lead;
    this.target.write(printed.bytes);
  }
}
