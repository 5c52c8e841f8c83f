import type { Collector } from './collector.js';

export function rejectTooLong(out: Collector): void {
  out.reject(
    'record-too-long',
    `A line or record of more than ${out.limits.maxLine} characters was skipped (--max-line); end each sample with a line break.`,
  );
}

/** Makes each CRLF and CR one LF, wherever the text is cut. */
export class LineEnds {
  private isAfterReturn = false;

  unify(piece: string): string {
    const text = this.isAfterReturn && piece.startsWith('\n') ? piece.slice(1) : piece;
    if (piece !== '') this.isAfterReturn = piece.endsWith('\r');
    return text.includes('\r') ? text.replaceAll('\r\n', '\n').replaceAll('\r', '\n') : text;
  }
}

/** Cuts text into lines at LF, CRLF or CR, and skips empty and overlong ones. A line is given as a span of a text. */
export class LineSplitter {
  private readonly lineEnds = new LineEnds();
  private partial = '';
  private isSkipping = false;

  constructor(
    private readonly out: Collector,
    private readonly onLine: (text: string, from: number, to: number) => void,
  ) {}

  write(piece: string): void {
    const text = this.lineEnds.unify(piece);
    let from = 0;
    for (let to = text.indexOf('\n'); to >= 0; to = text.indexOf('\n', from)) {
      if (from === 0 || to - from > this.out.limits.maxLine) {
        this.extend(text.slice(from, to));
        this.finish();
      } else {
        this.deliver(text, from, to);
      }
      this.out.line++;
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
    if (to > from) this.onLine(text, from, to);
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
