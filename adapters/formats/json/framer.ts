import type { Collector } from '../collector.js';
import { LineEnds, rejectTooLong } from '../lines.js';

type Mode = 'between' | 'object' | 'string' | 'escape' | 'stray' | 'skipping';

/** Each object, list or key takes far more memory than its text. Samples never have one in every four characters. */
const MOST_WIDTH = 2 ** 21;

/**
 * Cuts text into its top-level JSON objects, whether they stand one a line, in arrays or pretty-printed.
 * Whatever else it meets is handed over too, to be refused, and it finds its feet at the next line.
 */
export class JsonFramer {
  private readonly lineEnds = new LineEnds();
  /** The line on which the current record began. */
  private firstLine = 1;
  private mode: Mode = 'between';
  private depth = 0;
  /** Open brackets of both kinds. */
  private nesting = 0;
  /** The objects, lists and keys in the current record. */
  private width = 0;
  private isInArray = false;
  private isAtLineStart = true;
  /** The part of the current record that earlier pieces held. */
  private partial = '';

  constructor(
    private readonly out: Collector,
    private readonly onRecord: (text: string, line: number) => void,
    private readonly onArray: () => void,
  ) {}

  write(piece: string): void {
    const text = this.lineEnds.unify(piece);
    const { maxLine, maxDepth } = this.out.limits;
    const maxWidth = Math.max(MOST_WIDTH, Math.floor(maxLine / 4));
    let start = 0;
    for (let i = 0; i < text.length; i++) {
      const char = text[i];
      const isLineEnd = char === '\n';
      if (this.endsBefore(char, isLineEnd)) this.deliver(text.slice(start, i));
      if (this.mode === 'between') {
        start = i;
        this.firstLine = this.out.line;
      }
      if (this.step(char, isLineEnd)) this.deliver(text.slice(start, i + 1));
      this.isAtLineStart = isLineEnd;
      if (isLineEnd) this.out.line++;
      if (this.isRecording && this.partial.length + i - start >= maxLine) {
        this.skipLine();
        rejectTooLong(this.out);
      } else if (this.width > maxWidth) {
        this.skipLine();
        this.out.reject(
          'too-wide',
          `JSON with more than ${maxWidth} objects, lists and keys in one record was skipped; send smaller batches.`,
        );
      } else if (this.nesting > maxDepth) {
        this.skipLine();
        this.out.reject(
          'too-deep',
          `JSON that is nested more than ${maxDepth} deep was skipped (--max-depth).`,
        );
      }
    }
    if (this.isRecording) this.partial += text.slice(start);
  }

  finish(): void {
    if (this.isRecording) this.deliver('');
    this.drop();
  }

  drop(): void {
    this.mode = 'between';
    this.partial = '';
    this.isInArray = false;
    this.nesting = 0;
    this.width = 0;
  }

  private skipLine(): void {
    this.drop();
    this.mode = 'skipping';
  }

  private get isRecording(): boolean {
    return this.mode !== 'between' && this.mode !== 'skipping';
  }

  /** Whether a broken record ends here. A bracket in the first column opens a new one: nested ones are indented. */
  private endsBefore(char: string, isLineEnd: boolean): boolean {
    if (this.mode === 'object') return this.isAtLineStart && (char === '{' || char === '[');
    if (this.mode === 'stray' && this.isInArray && char === ',') return true;
    return isLineEnd && this.isRecording;
  }

  /** Returns whether the character completes an object. */
  private step(char: string, isLineEnd: boolean): boolean {
    if (this.mode === 'between' || this.mode === 'object') {
      if (char === '{' || char === '[') this.nesting++;
      else if ((char === '}' || char === ']') && this.nesting > 0) this.nesting--;
    }
    switch (this.mode) {
      case 'between':
        this.begin(char);
        return false;
      case 'object':
        if (char === '"') this.mode = 'string';
        if (char === '{' || char === '[' || char === ':') this.width++;
        if (char === '{') this.depth++;
        return char === '}' && --this.depth === 0;
      case 'string':
        if (char === '"') this.mode = 'object';
        if (char === '\\') this.mode = 'escape';
        return false;
      case 'escape':
        this.mode = 'string';
        return false;
      case 'skipping':
        if (isLineEnd) this.mode = 'between';
        return false;
      case 'stray':
        return false;
    }
  }

  private begin(char: string): void {
    if (char === '{') {
      this.mode = 'object';
      this.depth = 1;
    } else if (char === '[' || char === ']') {
      this.isInArray = char === '[';
      if (this.isInArray) this.onArray();
    } else if (char !== ',' && char.trim() !== '') {
      this.mode = 'stray';
    }
  }

  private deliver(rest: string): void {
    const record = this.partial + rest;
    this.partial = '';
    this.mode = 'between';
    this.nesting = Number(this.isInArray);
    this.width = 0;
    this.onRecord(record, this.firstLine);
  }
}
