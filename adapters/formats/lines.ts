import type { Collector } from './collector.js';
import { LONGEST_RECORD } from './format.js';

export function rejectTooLong(out: Collector): void {
  out.reject(
    'record-too-long',
    `A line or record of more than ${LONGEST_RECORD} characters was skipped; end each sample with a line break.`,
  );
}

/** Cuts text into lines at LF, CRLF or CR, and skips empty and overlong ones. */
export class LineSplitter {
  private readonly out: Collector;
  private readonly onLine: (line: string) => void;
  private partial = '';
  private isSkipping = false;

  constructor(out: Collector, onLine: (line: string) => void) {
    this.out = out;
    this.onLine = onLine;
  }

  write(text: string): void {
    const pieces = (text.includes('\r') ? text.replaceAll('\r', '\n') : text).split('\n');
    for (let i = 0; i < pieces.length; i++) {
      if (i > 0) this.finish();
      this.extend(pieces[i]);
    }
  }

  finish(): void {
    const line = this.partial;
    this.drop();
    if (line !== '') this.onLine(line);
  }

  drop(): void {
    this.partial = '';
    this.isSkipping = false;
  }

  private extend(piece: string): void {
    if (this.isSkipping) return;
    this.partial += piece;
    if (this.partial.length <= LONGEST_RECORD) return;
    this.partial = '';
    this.isSkipping = true;
    rejectTooLong(this.out);
  }
}
