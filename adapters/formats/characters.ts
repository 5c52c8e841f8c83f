import { isAscii, isUtf8 } from 'node:buffer';

const BYTES_TO_JUDGE = 4;
const LONGEST_HELD_RUN = 256;

function wideEncodingOf([a, b, c, d]: Buffer): string | undefined {
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0)) return 'utf-16be';
  return undefined;
}

/** Bytes beyond ASCII are UTF-8 where they can be, and else a Windows code page's, as ², µ and ° often are. */
function decodeNarrow(bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString('latin1');
  return bytes.toString('latin1').replace(/[\x80-\xff]+/g, (run) => {
    const raw = Buffer.from(run, 'latin1');
    return isUtf8(raw) ? raw.toString().replace('\uFEFF', '') : run;
  });
}

/** Bytes to text: UTF-16 with or without its mark, UTF-8, or a Windows code page. They may be cut anywhere. */
export class CharacterDecoder {
  private held: Buffer = Buffer.alloc(0);
  private wide: InstanceType<typeof TextDecoder> | undefined;
  private isJudged = false;

  write(chunk: Buffer, isLast: boolean = false): string {
    const bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    this.held = bytes;
    if (!this.isJudged) {
      if (bytes.length < BYTES_TO_JUDGE && !isLast) return '';
      const encoding = wideEncodingOf(bytes);
      this.wide = encoding === undefined ? undefined : new TextDecoder(encoding);
      this.isJudged = true;
    }
    let end = bytes.length;
    // A run of high bytes is judged whole, so one that may go on is held back.
    while (!this.wide && !isLast && end > 0 && bytes[end - 1] >= 0x80) end--;
    if (bytes.length - end > LONGEST_HELD_RUN) end = bytes.length;
    this.held = Buffer.from(bytes.subarray(end));
    return this.wide ? this.wide.decode(bytes, { stream: !isLast }) : decodeNarrow(bytes.subarray(0, end));
  }
}
