import { type Limits, limitsIn } from '../../src/engine/limits.js';
import { checked } from '../../src/helpers/parameters.js';
import { COLUMNS, DATE_ORDER, FORMAT, packingOf } from '../../src/signal/format-options.js';
import type { Batch, FormatHints } from '../../src/signal/reading.js';
import { asciiText, joinBytes, latin1Text, NO_BYTES, utf8Text } from './bytes.js';
import { CharacterDecoder } from './characters.js';
import { Chooser } from './choice/chooser.js';
import { otherSensorIn } from './choice/names.js';
import { Collector } from './collector.js';
import { CutWatch } from './cut-watch.js';
import { Detector, TEXT_FORMATS } from './detection.js';
import type { Format, FormatReader } from './format.js';
import { LabelledReader } from './labelled.js';
import { type Gunzip, unpackMessage } from './packed-message.js';
import { PackedReader } from './packed/index.js';
import type { ReadingContext } from './reading-context.js';
import { allOf, type Slices } from './slices.js';
import { foreignKind, isNoise, showBytes, STRUCT_ADVICE } from './unreadable.js';
import { witFrameSize, WitMotionReader } from './packed/witmotion.js';

/** So much is kept while no format is recognised, and so much passes before that is reported. */
const LONGEST_PREAMBLE = 32_768;
/** A long message is read in slices of so many bytes. */
const SLICE_BYTES = 8192;
const MOST_UNREAD_IN_A_ROW = 10_000;
const MOST_STREAMS_TRACKED = 10_000;
/** Records that may be held back to check a choice. A pipe may have a live sensor behind it. */
const LOOKAHEAD = { file: 400, message: 400, pipe: 24, live: 0 };

export interface DecoderOptions extends Partial<Limits> {
  /** `delimited`, `labelled`, `json`, `logged-json`, `line-protocol` or `witmotion`. Default: detected. */
  format?: string;
  /** x, y and z, after the time if there are four: names, positions from 1, or JSON paths. Default: detected. */
  columns?: readonly string[];
  /** The layout of packed binary records in the notation of Python's `struct`, such as `<Ihhh2x`. */
  struct?: string;
  /** The bytes before each such record, in hexadecimal, such as `AA55`. */
  sync?: string;
  /** `dmy`, `mdy` or `ymd`: whether the day, the month or the year comes first in 04/03/27. Default: detected. */
  dateOrder?: string;
  /** Sees the bytes as they arrive. */
  onBytes?: (bytes: Uint8Array) => void;
  /** Unpacks a message, and throws a `RangeError` past `most` bytes. Without it, gzip is refused. */
  gunzip?: Gunzip;
}

export interface Sender {
  /** Names the stream, unless a record names its device. */
  origin: string;
  /** The name stands even then. */
  isNameFixed?: boolean;
  /** Where the data comes from, if that says more about its sensor than the stream's name does. */
  address?: string;
  /** What to check when bytes arrive and none can be read. */
  advice?: string;
  /** Where a stream of bytes comes from. Default: a live sensor. */
  kind?: 'file' | 'pipe';
  /** Its link keeps the order of what is sent, as a cable or one connection does. */
  isInOrder?: boolean;
  /** What was passed over or guessed before decoding, as in an archive. */
  passedOver?: string[];
  doubt?: string;
}

/** What is gathered while the format is not yet known. */
interface Opening {
  bytes: Uint8Array;
  text: string;
  detector: Detector;
  foreignKind?: string;
}

/** Turns one sender's bytes into batches, in whatever format it finds. It does no I/O. */
export class Decoder {
  private readonly options: DecoderOptions;
  private readonly context: ReadingContext;
  private readonly out: Collector;
  private readonly chooser: Chooser;
  private readonly cuts: CutWatch;
  private readonly readers = new Map<Format, FormatReader>();
  private readonly streams = new Set<string>();
  private characters = new CharacterDecoder();
  private opening: Opening;
  private format: Format | undefined;
  private reader: FormatReader | undefined;
  private binary: FormatReader<Uint8Array> | undefined;
  private axisReader: LabelledReader | undefined;
  /** The first bytes, for as long as nothing has been read or said. */
  private unanswered: Uint8Array | undefined = NO_BYTES;

  constructor(
    private readonly sender: Sender,
    options: DecoderOptions = {},
  ) {
    const { format, columns, dateOrder } = options;
    this.options = { ...options, format: format && checked('format', FORMAT, format) };
    this.context = {
      columns: columns && checked('columns', COLUMNS, columns),
      dateOrder: dateOrder && checked('dateOrder', DATE_ORDER, dateOrder),
      otherSensor: sender.isNameFixed ? undefined : otherSensorIn(sender.address ?? sender.origin),
      lookahead: LOOKAHEAD[sender.kind ?? 'live'],
      isFile: sender.kind === 'file',
    };
    this.out = new Collector(sender.origin, sender.isNameFixed ?? false, limitsIn(options));
    this.chooser = new Chooser(this.out, this.context);
    this.cuts = new CutWatch(this.out);
    const packing = packingOf(options);
    this.binary = packing && new PackedReader(packing, this.chooser, this.out, this.context);
    this.opening = this.freshOpening();
  }

  /** Whether it has found no reading at all so far, not even one that it holds back until the end. */
  get isBarren(): boolean {
    return !this.out.hasFound;
  }

  /** Takes the next piece of a byte stream, cut anywhere. */
  chunk(bytes: Uint8Array): Batch[] {
    return allOf(this.chunkInSlices(bytes));
  }

  *chunkInSlices(bytes: Uint8Array): Slices {
    this.options.onBytes?.(bytes);
    if (this.unanswered?.length === 0) this.unanswered = Uint8Array.from(bytes.subarray(0, 16));
    if (this.binary) this.binary.write(bytes);
    else if (this.reader) this.reader.write(this.characters.write(bytes));
    else this.detect(bytes, false);
    while (this.reader?.resume?.()) yield this.take();
    if (!this.binary) this.cuts.chunk(bytes);
    return this.take();
  }

  /** Takes a whole message. Nothing is joined across messages. */
  message(packed: Uint8Array): Batch[] {
    return allOf(this.messageInSlices(packed));
  }

  *messageInSlices(packed: Uint8Array): Slices {
    this.options.onBytes?.(packed);
    const bytes = unpackMessage(packed, this.out, this.options.gunzip);
    if (!bytes || this.binary?.refuses?.(bytes)) return this.take();
    this.context.lookahead = LOOKAHEAD.message;
    [this.out.line, this.out.unreadInARow] = [1, 0];
    const pauses = this.readMessage(bytes);
    while (!pauses.next().done) {
      if (this.out.unreadInARow > MOST_UNREAD_IN_A_ROW) return this.abandonMessage();
      yield this.take();
    }
    this.chooser.settle();
    if (!this.binary) this.cuts.message(bytes);
    return this.take();
  }

  /** Takes one number that came on a topic of its own. */
  axis(label: string, bytes: Uint8Array, hints: FormatHints): Batch[] {
    this.options.onBytes?.(bytes);
    this.axisReader ??= new LabelledReader(this.chooser, this.out, this.context, hints);
    this.axisReader.readFields([{ label, values: [utf8Text(bytes)] }]);
    this.chooser.settle();
    return this.take();
  }

  /** The byte stream broke off, and may go on at any point. */
  disconnect(): void {
    this.characters = new CharacterDecoder();
    this.opening = this.freshOpening();
    (this.binary ?? this.reader)?.dropPartial();
  }

  /**
   * Hands over the whole records that were held back, and leaves the streams open. After a silence the format is not yet
   * guessed from a line or two, since those may be a board's banner.
   */
  flush(reason: 'silence' | 'stop'): Batch[] {
    const { leader } = this.opening.detector;
    if (leader && reason === 'stop') this.adopt(leader);
    while (this.reader?.resume?.());
    for (const reader of [this.binary, ...this.readers.values()]) reader?.flush?.(reason);
    this.chooser.settle();
    return this.take();
  }

  /** Nothing more will come. Hands over what was held back, and ends each stream that this sender had. */
  end(): Batch[] {
    if (this.opening.bytes.length > 0) this.detect(NO_BYTES, true);
    else this.reader?.write(this.characters.write(NO_BYTES, true));
    (this.binary ?? this.reader)?.finish();
    while (this.reader?.resume?.());
    for (const reader of [this.binary, ...this.readers.values()]) {
      reader?.flush?.('stop');
      reader?.end?.();
    }
    this.chooser.end();
    if (!this.binary) this.cuts.judge();
    const batches = this.take();
    if (this.unanswered && utf8Text(this.unanswered).trim()) {
      const advice = isNoise(latin1Text(this.unanswered), 1)
        ? `if these are packed records, ${STRUCT_ADVICE}`
        : 'it has only a header, or text in no known format; see docs/devices.md';
      this.out.warn(
        'unknown-format',
        `Data arrived, but no sample (${showBytes(this.unanswered)}): ${advice}.`,
      );
    }
    return [
      ...batches,
      ...this.take(),
      ...[...this.streams].map((stream) => ({ stream, values: [], last: true })),
    ];
  }

  private freshOpening(): Opening {
    return { bytes: NO_BYTES, text: '', detector: new Detector(this.context) };
  }

  private *readMessage(bytes: Uint8Array): Generator<void> {
    const isShort = bytes.length <= SLICE_BYTES;
    const text = (isShort && !this.binary && this.format?.usualMessage && asciiText(bytes)) || '';
    if (this.format?.usualMessage?.test(text)) this.reader?.write(text);
    else yield* this.readSlices(bytes);
    (this.binary ?? this.reader)?.finish();
    while (this.reader?.resume?.()) yield;
  }

  private *readSlices(bytes: Uint8Array): Generator<void> {
    this.characters = new CharacterDecoder();
    for (let from = 0, isKnown = false; ; from += SLICE_BYTES) {
      const slice = bytes.subarray(from, from + SLICE_BYTES);
      const isLast = from + SLICE_BYTES >= bytes.length;
      if (this.binary) this.binary.write(slice);
      else if (isKnown) this.reader?.write(this.characters.write(slice, isLast));
      else {
        const outcome = this.detect(slice, isLast || from >= LONGEST_PREAMBLE, isLast);
        if (outcome === 'refused') return this.disconnect();
        isKnown = outcome === 'found';
      }
      if (isLast) return;
      do yield;
      while (this.reader?.resume?.());
    }
  }

  private abandonMessage(): Batch[] {
    // A reader that has put a record down would go on with it.
    if (this.format && this.reader?.resume) {
      this.reader = this.format.open(this.chooser, this.out, this.context);
      this.readers.set(this.format, this.reader);
    }
    this.disconnect();
    const message = `The rest of a message was skipped, after ${MOST_UNREAD_IN_A_ROW} records in a row that could not be read.`;
    this.out.warn('cut-short', message);
    return this.take();
  }

  /** With `isWhole` it must decide now, and with `isLast` no byte follows. */
  private detect(
    piece: Uint8Array,
    isWhole: boolean,
    isLast: boolean = isWhole,
  ): 'found' | 'refused' | 'undecided' {
    const { opening } = this;
    const { format: wanted } = this.options;
    const text = this.characters.write(piece, isLast);
    opening.bytes = joinBytes(opening.bytes, piece);
    opening.text += text;
    opening.foreignKind ??= foreignKind(opening.bytes);
    const mayBeBinary = (wanted ?? 'witmotion') === 'witmotion' && !opening.foreignKind;
    const frameSize = mayBeBinary
      ? witFrameSize(opening.bytes.subarray(0, 2 * LONGEST_PREAMBLE), isWhole)
      : undefined;
    if (frameSize) {
      this.binary = new WitMotionReader(this.out, frameSize);
      this.binary.write(opening.bytes);
      this.opening = this.freshOpening();
      return 'found';
    }
    const format = opening.foreignKind ? undefined : this.textFormat(text, isWhole);
    if (format) {
      this.adopt(format);
      return 'found';
    }
    const isHopeless =
      isWhole || opening.foreignKind || opening.bytes.length > LONGEST_PREAMBLE || isNoise(opening.text);
    if (!isHopeless) return 'undecided';
    const { advice: ofSender } = this.sender;
    const ofBinary = `${ofSender ? `${ofSender}. If` : 'if'} they are packed records, ${STRUCT_ADVICE}`;
    const ofText = ofSender ?? 'send rows of numbers or JSON, or see docs/devices.md';
    const advice =
      opening.foreignKind ??
      (isNoise(latin1Text(opening.bytes.subarray(0, SLICE_BYTES)), 1) ? ofBinary : ofText);
    this.out.reject(
      'unknown-format',
      `Data arrives, but holds no samples (${showBytes(opening.bytes)}): ${advice}.`,
    );
    this.out.line += opening.text.split('\n').length - 1;
    this.opening = { ...this.freshOpening(), foreignKind: isWhole ? undefined : opening.foreignKind };
    return 'refused';
  }

  private adopt(format: Format): void {
    this.reader = this.readers.get(format) ?? format.open(this.chooser, this.out, this.context);
    this.readers.set(format, this.reader);
    this.format = format;
    this.reader.write(this.opening.text);
    this.opening = this.freshOpening();
  }

  private textFormat(text: string, isWhole: boolean): Format | undefined {
    const { opening } = this;
    const { format: wanted } = this.options;
    if (wanted !== undefined) return TEXT_FORMATS[wanted];
    const found = opening.detector.read(text);
    // A message that says nothing for itself, such as a log line, belongs to the format of those before it.
    return (
      found ??
      (isWhole && !isNoise(opening.text, this.format ? undefined : 1)
        ? opening.detector.settle(this.format)
        : undefined)
    );
  }

  private take(): Batch[] {
    const batches = this.out.take();
    if (batches.length > 0) this.unanswered = undefined;
    const { passedOver, doubt, isInOrder } = this.sender;
    if (isInOrder) for (const batch of batches) batch.isInOrder = true;
    for (const batch of passedOver?.length ? batches : []) {
      batch.hints &&= {
        ...batch.hints,
        passedOver: [...(batch.hints.passedOver ?? []), ...(passedOver ?? [])],
      };
      if (doubt) batch.notices = [...(batch.notices ?? []), { code: 'several-sensors', message: doubt }];
    }
    for (const { stream } of batches) if (this.streams.size < MOST_STREAMS_TRACKED) this.streams.add(stream);
    return batches;
  }
}
