import { commonest } from '../../../src/helpers/numeric.js';
import { quote } from '../../../src/helpers/text.js';
import type { Collector } from '../collector.js';
import type { FormatReader } from '../format.js';
import { LineSplitter } from '../lines.js';
import { LEAST_PRINTED, printedIn, type PrintedLine } from './printed.js';

/** So many lines show how the lines of bytes look. */
const LINES_TO_JUDGE = 5;

/** The same for the lines of one source, whatever their times and counts. */
function kindOf({ lead }: PrintedLine): string {
  return lead.replace(/[\da-f\s]/gi, '');
}

/** Hands the bytes of each line on, as one stream. A line of another kind than most is a log's. */
export class PrintedReader implements FormatReader {
  private readonly lines: LineSplitter;
  private usual: { kind: string; isDecimal: boolean; holdsRecords: boolean } | undefined;
  /** The first lines, and later those in a row that are of another kind. */
  private held: string[] = [];

  /** `recordSize` is given where nothing but the lines can show where a record begins. */
  constructor(
    private readonly target: FormatReader<Uint8Array>,
    private readonly out: Collector,
    private readonly recordSize?: number,
  ) {
    this.lines = new LineSplitter(out, (text, from, to) => this.read(text.slice(from, to)));
  }

  write(text: string): void {
    this.lines.write(text);
  }

  finish(): void {
    this.lines.finish();
    if (!this.usual) this.judge();
    this.target.finish();
  }

  dropPartial(): void {
    this.lines.drop();
    this.target.dropPartial();
  }

  flush(reason: 'silence' | 'stop'): void {
    if (!this.usual) this.judge();
    this.target.flush?.(reason);
  }

  end(): void {
    this.target.end?.();
  }

  private read(line: string): void {
    const { usual, out } = this;
    const printed = printedIn(line, usual?.isDecimal);
    if (printed && kindOf(printed) === usual?.kind) {
      this.held = [];
      this.handOn(printed.bytes, line);
    } else if (printed && (printed.bytes.length >= LEAST_PRINTED || kindOf(printed) === '')) {
      if (this.held.push(line) === LINES_TO_JUDGE) this.judge();
    } else if (usual && line.trim() === '*') {
      out.rejectAt(
        out.line,
        'bad-line',
        'The dump leaves repeated lines out, so the records after them may be misread; make it with -v.',
      );
    } else if (usual && /\d/.test(line) && !/[g-wyz]/i.test(line)) {
      out.rejectAt(out.line, 'bad-line', `The line ${quote(line)} spells out no bytes, and was skipped.`);
    } else {
      out.unreadInARow++;
    }
  }

  private judge(): void {
    const lines = this.held.splice(0);
    const isDecimal = lines.some((line) => printedIn(line)?.isDecimal);
    const all = lines.flatMap((line) => printedIn(line, isDecimal) ?? []);
    if (all.length === 0) return;
    const kind = commonest(all.map(kindOf));
    const ofKind = all.filter((printed) => kindOf(printed) === kind);
    const length = commonest(ofKind.map(({ bytes }) => bytes.length));
    this.usual = { kind, isDecimal, holdsRecords: length % (this.recordSize ?? Number.NaN) === 0 };
    all.forEach((printed, i) => kindOf(printed) === kind && this.handOn(printed.bytes, lines[i]));
  }

  private handOn(bytes: Uint8Array, line: string): void {
    if (!this.usual?.holdsRecords || bytes.length % (this.recordSize ?? 1) === 0) this.target.write(bytes);
    else this.out.reject('bad-line', `The line ${quote(line)} holds no whole record, and was skipped.`);
  }
}
