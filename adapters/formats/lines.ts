import type { Collector } from './collector.js';

export function rejectTooLong(out: Collector): void {
  out.reject(
    'record-too-long',
    `A line or record of more than ${out.limits.maxLine} characters was skipped (--max-line); end each sample with a line break.`,
  );
}

/** The Arduino serial monitor puts the computer's time before each line. It says when a burst came, not a sample. */
const MONITOR_STAMP = /^\d\d:\d\d:\d\d\.\d{3} -> /;
const MONITOR_STAMP_LENGTH = 16;
const ARROW_HEAD = '>'.charCodeAt(0);

export function withoutMonitorStamp(line: string): string {
  return line.replace(MONITOR_STAMP, '');
}

/** Cuts text into lines at LF, CRLF or CR, and skips empty and overlong ones. A line is given as a span of a text. */
export class LineSplitter {
  private readonly out: Collector;
  private readonly onLine: (text: string, from: number, to: number) => void;
  private partial = '';
  private isSkipping = false;

  constructor(out: Collector, onLine: (text: string, from: number, to: number) => void) {
    this.out = out;
    this.onLine = onLine;
  }

  write(piece: string): void {
    const text = piece.includes('\r') ? piece.replaceAll('\r', '\n') : piece;
    let from = 0;
    for (let to = text.indexOf('\n'); to >= 0; to = text.indexOf('\n', from)) {
      if (from === 0 || to - from > this.out.limits.maxLine) {
        this.extend(text.slice(from, to));
        this.finish();
      } else {
        this.deliver(text, from, to);
      }
      from = to + 1;
    }
    this.extend(text.slice(from));
  }

  finish(): void {
    const line = this.partial;
    this.drop();
    this.deliver(line, 0, line.length);
  }

  drop(): void {
    this.partial = '';
    this.isSkipping = false;
  }

  private deliver(text: string, from: number, to: number): void {
    const afterStamp = from + MONITOR_STAMP_LENGTH;
    const isStamped =
      afterStamp <= to &&
      text.charCodeAt(afterStamp - 2) === ARROW_HEAD &&
      MONITOR_STAMP.test(text.slice(from, to));
    const start = isStamped ? afterStamp : from;
    if (to > start) this.onLine(text, start, to);
  }

  private extend(piece: string): void {
    if (this.isSkipping) return;
    this.partial += piece;
    if (this.partial.length <= this.out.limits.maxLine) return;
    this.partial = '';
    this.isSkipping = true;
    rejectTooLong(this.out);
  }
}
