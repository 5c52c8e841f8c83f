import { quote } from '../../../src/helpers/text.js';
import type { Packing } from '../../../src/signal/struct-layout.js';
import { latin1Text } from '../bytes.js';
import type { Chooser } from '../choice/chooser.js';
import type { Collector } from '../collector.js';
import type { FormatReader } from '../format.js';
import type { ReadingContext } from '../reading-context.js';
import { PrintedReader } from './printed-reader.js';
import { LEAST_PRINTED, printedIn } from './printed.js';
import { StructReader } from './struct.js';

// oxlint-disable-next-line no-control-regex -- text has no other control characters
const NO_TEXT = /[^\t\n\r\x1b -~]/;
/** Text before binary records, which they themselves would hardly spell. */
const BANNER = /^([^]{8}|[ -~]{2,}\r\n)/;
const MOST_OPENING = 4096;
const BYTE_ORDER_MARK = /^\xef(\xbb(\xbf|$)|$)/;
/** A board's banner may have a line or two of bytes, such as its address. */
const LINES_TO_BELIEVE = 3;

/** What `--struct` reads: the bytes themselves, or text that spells them out. */
export class PackedReader implements FormatReader<Uint8Array> {
  private readonly records: StructReader;
  private readonly printed: PrintedReader;
  private kind: 'binary' | 'printed' | undefined;
  /** All that has come, while it may be either. */
  private opening = '';

  constructor(
    private readonly packing: Packing,
    chooser: Chooser,
    private readonly out: Collector,
    context: ReadingContext,
  ) {
    this.records = new StructReader(packing, chooser, out, context);
    this.printed = new PrintedReader(
      this.records,
      out,
      packing.sync.length > 0 ? undefined : packing.layout.size,
    );
  }

  /** With no sync bytes, a message must hold whole records. It counts one that does not. */
  refuses(message: Uint8Array): boolean {
    const { layout, sync } = this.packing;
    const isBinary = this.kind === 'binary' || NO_TEXT.test(latin1Text(message.subarray(0, MOST_OPENING)));
    if (sync.length > 0 || !isBinary || message.length % layout.size === 0) return false;
    this.out.reject(
      'bad-layout',
      `A message has ${message.length} bytes, which is no multiple of the ${layout.size} of --struct; add what is missing, as numbers or as x for each byte to skip.`,
    );
    return true;
  }

  write(piece: Uint8Array): void {
    if (this.kind === 'binary') return this.records.write(piece);
    if (this.kind === 'printed') return this.printed.write(latin1Text(piece));
    this.opening += latin1Text(piece);
    const firstBinary = this.opening.replace(BYTE_ORDER_MARK, '   ').search(NO_TEXT);
    const text = firstBinary < 0 ? this.opening : this.opening.slice(0, firstBinary);
    if (spellsBytes(text, this.packing.layout.size)) this.begin('printed', 0);
    else if (firstBinary >= 0) this.begin('binary', BANNER.test(text) ? text.lastIndexOf('\n') + 1 : 0);
    else if (this.opening.length > MOST_OPENING) this.refuseText();
  }

  finish(): void {
    if (!this.kind && this.opening !== '') {
      const isPrinted = spellsBytes(`${this.opening}\n`.repeat(LINES_TO_BELIEVE), this.packing.layout.size);
      if (isPrinted) this.begin('printed', 0);
      else this.refuseText();
    }
    this.printed.finish();
  }

  dropPartial(): void {
    this.opening = '';
    this.printed.dropPartial();
  }

  flush(reason: 'silence' | 'stop'): void {
    this.printed.flush(reason);
  }

  end(): void {
    this.records.end();
  }

  private begin(kind: 'binary' | 'printed', from: number): void {
    const bytes = Uint8Array.from(this.opening.slice(from), (character) => character.charCodeAt(0));
    [this.kind, this.opening] = [kind, ''];
    this.write(bytes);
  }

  private refuseText(): void {
    const message = `The data is text, as in ${quote(this.opening.split(/[\r\n]/)[0])}, and spells out no bytes; leave --struct out.`;
    this.opening = '';
    this.out.reject('bad-layout', message);
  }
}

function spellsBytes(text: string, recordSize: number): boolean {
  const lines = text
    .slice(0, 2 * MOST_OPENING)
    .split(/[\r\n]+/)
    .slice(0, -1);
  const least = Math.min(recordSize, LEAST_PRINTED);
  const isOneLongLine = /^[\da-f]{256}/i.test(text);
  return (
    isOneLongLine ||
    lines.filter((line) => (printedIn(line)?.bytes.length ?? 0) >= least).length >= LINES_TO_BELIEVE
  );
}
