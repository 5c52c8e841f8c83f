import { asciiText, joinBytes, latin1Text, NO_BYTES, utf8Text } from './bytes.js';

const BYTES_TO_JUDGE = 4;
const LONGEST_HELD_RUN = 256;

function isText(byte: number): boolean {
  return (byte >= 0x20 && byte < 0x7f) || byte === 0x09 || byte === 0x0a || byte === 0x0d;
}

function wideEncodingOf([a, b, c, d]: Uint8Array): string | undefined {
  if ((a === 0xff && b === 0xfe) || (isText(a) && b === 0 && isText(c) && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && isText(b) && c === 0 && isText(d))) return 'utf-16be';
  return undefined;
}

/** Bytes beyond ASCII are UTF-8 where they can be, and else a Windows code page's, as ², µ and ° often are. */
function decodeNarrow(bytes: Uint8Array): string {
  const decodeRun = (run: string): string => {
    const raw = Uint8Array.from(run, (character) => character.charCodeAt(0));
    const text = utf8Text(raw);
    // Where the bytes themselves spell U+FFFD, it is no sign of a fault.
    const isUtf8 = text.split('\uFFFD').length === run.split('\xef\xbf\xbd').length;
    return isUtf8 ? text.replace('\uFEFF', '') : run;
  };
  return asciiText(bytes) ?? latin1Text(bytes).replace(/[\x80-\xff]+/g, decodeRun);
}

/** Bytes to text: UTF-16 with or without its mark, UTF-8, or a Windows code page. They may be cut anywhere. */
export class CharacterDecoder {
  private held: Uint8Array = NO_BYTES;
  private wide: InstanceType<typeof TextDecoder> | undefined;
  private isJudged = false;

  write(chunk: Uint8Array, isLast: boolean = false): string {
    const bytes = joinBytes(this.held, chunk);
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
    this.held = Uint8Array.from(bytes.subarray(end));
    return this.wide ? this.wide.decode(bytes, { stream: !isLast }) : decodeNarrow(bytes.subarray(0, end));
  }
}
