import { StringDecoder } from 'node:string_decoder';
import type { Batch } from '../../src/signal/reading.js';
import { quote } from '../../src/text.js';
import { Collector } from './collector.js';
import { delimited } from './delimited.js';
import { type Format, type FormatReader, LARGEST_MESSAGE } from './format.js';
import { json } from './json.js';
import { foreignKind, isNoise } from './unreadable.js';

/** The one with the earliest evidence reads the text. */
const FORMATS: readonly Format[] = [json, delimited];

/** So much text is kept while no format is recognised, and so much passes before that is reported. */
const LONGEST_PREAMBLE = 8192;
const MOST_STREAMS_TRACKED = 10_000;

export interface DecoderOptions {
  /** Names the stream, unless a record names its device. */
  origin: string;
  /** The name stands even then. */
  isNameFixed?: boolean;
  /** What to check when bytes arrive and none can be read. */
  advice?: string;
}

/** Turns one sender's bytes into batches, in whatever format it finds. It does no I/O. */
export class Decoder {
  private readonly options: DecoderOptions;
  private readonly out: Collector;
  private readonly readers = new Map<Format, FormatReader>();
  private readonly streams = new Set<string>();
  private characters = new StringDecoder('utf8');
  private reader: FormatReader | undefined;
  private preamble = '';
  private foreignKind: string | undefined;
  private hasBegun = false;

  constructor(options: DecoderOptions) {
    this.options = options;
    this.out = new Collector(options.origin, options.isNameFixed ?? false);
  }

  /** Takes the next piece of a byte stream, cut anywhere. */
  chunk(bytes: Buffer): Batch[] {
    if (!this.hasBegun) this.foreignKind = foreignKind(bytes);
    this.hasBegun = true;
    const text = this.characters.write(bytes);
    if (this.reader) this.reader.write(text);
    else this.detect(text);
    return this.take();
  }

  /** Takes a whole message. Nothing is joined across messages. */
  message(bytes: Buffer): Batch[] {
    if (bytes.length > LARGEST_MESSAGE) {
      const advice = 'send smaller batches';
      this.out.reject(
        'message-too-large',
        `A message of more than ${LARGEST_MESSAGE} bytes was skipped; ${advice}.`,
      );
    } else {
      this.readWhole(bytes.toString());
    }
    return this.take();
  }

  /** The byte stream broke off, and may go on at any point. */
  disconnect(): void {
    this.characters = new StringDecoder('utf8');
    this.preamble = '';
    this.reader?.dropPartial();
  }

  /** Nothing more will come. Hands over what was held back. */
  flush(): Batch[] {
    if (this.reader) this.reader.finishText();
    else if (this.preamble !== '') this.readWhole(this.preamble);
    this.preamble = '';
    for (const reader of this.readers.values()) reader.end?.();
    return this.take();
  }

  /** As `flush`, and ends each stream that this sender had. */
  end(): Batch[] {
    return [...this.flush(), ...[...this.streams].map((stream) => ({ stream, values: [], last: true }))];
  }

  private detect(text: string): void {
    this.preamble = withoutMark(this.preamble + text);
    const found = recognise(this.preamble);
    if (found) {
      this.reader = this.readerOf(found.format);
      this.reader.write(this.preamble.slice(found.start));
      this.preamble = '';
    } else if (this.foreignKind || this.preamble.length > LONGEST_PREAMBLE || isNoise(this.preamble)) {
      const advice = this.foreignKind ?? this.options.advice ?? 'send rows of numbers or JSON, as UTF-8 text';
      const excerpt = this.foreignKind ? '' : ` (${quote(this.preamble, 24)})`;
      this.out.reject('unknown-format', `Data arrives, but holds no samples${excerpt}: ${advice}.`);
      this.preamble =
        this.foreignKind || isNoise(this.preamble) ? '' : this.preamble.slice(-LONGEST_PREAMBLE / 2);
    }
  }

  private readWhole(marked: string): void {
    const text = withoutMark(marked);
    const { format, start } = recognise(`${text.slice(0, LONGEST_PREAMBLE)}\n`) ?? {
      format: delimited,
      start: 0,
    };
    const reader = this.readerOf(format);
    reader.write(text.slice(start));
    reader.finishText();
  }

  private readerOf(format: Format): FormatReader {
    const reader = this.readers.get(format) ?? format.open(this.out);
    this.readers.set(format, reader);
    return reader;
  }

  private take(): Batch[] {
    const batches = this.out.take();
    for (const { stream } of batches) if (this.streams.size < MOST_STREAMS_TRACKED) this.streams.add(stream);
    return batches;
  }
}

function withoutMark(text: string): string {
  return text.startsWith('\uFEFF') ? text.slice(1) : text;
}

function recognise(text: string): { format: Format; start: number } | undefined {
  let best: { format: Format; at: number } | undefined;
  for (const format of FORMATS) {
    const at = format.evidenceIn(best ? text.slice(0, best.at) : text);
    if (at >= 0) best = { format, at };
  }
  return best && { format: best.format, start: best.format.readsPreamble ? 0 : best.at };
}
