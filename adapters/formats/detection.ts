import { undecorate } from './decoration.js';
import { cellsOf, looksLikeRow } from './delimited/cells.js';
import { delimited } from './delimited/index.js';
import type { Format } from './format.js';
import type { ReadingContext } from './reading-context.js';
import { json, loggedJson } from './json/index.js';
import { labelled } from './labelled.js';
import { lineProtocol } from './line-protocol.js';
import { LEAST_PRINTED, printedIn, type PrintedLine } from './packed/printed.js';
import { printedBytes } from './packed/unexplained.js';

export const TEXT_FORMATS: Record<string, Format> = {
  json,
  'logged-json': loggedJson,
  'line-protocol': lineProtocol,
  labelled,
  delimited,
};

/** A line is judged by so much of its start. */
const LONGEST_JUDGED = 4096;

/** A banner may have a dump of registers, so it takes so many lines, or so many bytes in long ones, to choose them. */
const PRINTED_TO_BELIEVE = { lines: 40, bytes: 2048 };
/** So many lines such as `00 12 03 99 10 04` wait for one with a letter, which would show that they are hex. */
const PATIENCE_WITH_DIGITS = 48;

/** Weighs text line by line until one format has enough evidence. One line of a banner is never enough. */
export class Detector {
  private readonly totals = new Map<Format, number>();
  private line = '';
  private linesOfDigits = 0;

  constructor(private readonly context: ReadingContext) {}

  read(text: string): Format | undefined {
    const lineEnd = /[\r\n]/g;
    let from = 0;
    for (let end = lineEnd.exec(text); end; end = lineEnd.exec(text)) {
      const found = this.weigh(this.line + text.slice(from, Math.min(end.index, from + LONGEST_JUDGED)));
      if (found) return found;
      this.line = '';
      from = end.index + 1;
    }
    this.line = (this.line + text.slice(from, from + LONGEST_JUDGED)).slice(0, LONGEST_JUDGED);
    // JSON may be one endless line.
    return /"|^\[{3}/.test(this.line) && json.evidence(undecorate(this.line), this.context) >= 1
      ? json
      : undefined;
  }

  /** The likeliest format, now that the text is complete. */
  settle(fallback: Format = delimited): Format {
    return this.weigh(this.line) ?? this.leader ?? fallback;
  }

  /** The likeliest format by the whole lines so far. */
  get leader(): Format | undefined {
    return [...this.totals].sort((a, b) => b[1] - a[1])[0]?.[0];
  }

  private weigh(line: string): Format | undefined {
    if (line === '') return undefined;
    const bare = undecorate(line.slice(0, LONGEST_JUDGED));
    const printed = this.context.columns ? undefined : bytesAloneIn(line.slice(0, LONGEST_JUDGED));
    if (printed && (!printed.areDigits || this.totals.has(printedBytes)))
      return this.add(
        printedBytes,
        Math.max(1 / PRINTED_TO_BELIEVE.lines, printed.bytes.length / PRINTED_TO_BELIEVE.bytes),
      );
    if (printed && ++this.linesOfDigits <= PATIENCE_WITH_DIGITS) return undefined;
    return Object.values(TEXT_FORMATS).find((format) =>
      this.add(format, format.evidence(bare, this.context)),
    );
  }

  private add(format: Format, evidence: number): Format | undefined {
    if (evidence === 0) return undefined;
    const total = evidence + (this.totals.get(format) ?? 0);
    this.totals.set(format, total);
    return total >= 1 ? format : undefined;
  }
}

/** The bytes of a line that has nothing else to read. A row may end in a device's address or a checksum. */
function bytesAloneIn(line: string): PrintedLine | undefined {
  const printed = printedIn(line);
  if (!printed || printed.bytes.length < LEAST_PRINTED) return undefined;
  const lead = undecorate(`${printed.lead}0`);
  const isRow =
    looksLikeRow(cellsOf(lead.text.slice(0, -1))) || /\{\s*["']|(?<!\d)[xyz]\W{1,4}\d/i.test(line);
  const isPadded = !printed.areDigits || /^(\d\d[ :-]?)+$/.test(line.slice(printed.lead.length).trim());
  return isRow || !isPadded ? undefined : printed;
}
