import { joinBytes, NO_BYTES } from '../bytes.js';
import type { Collector } from '../collector.js';
import type { Format, FormatReader } from '../format.js';
import { showBytes, STRUCT_ADVICE } from '../unreadable.js';
import { PrintedReader } from './printed-reader.js';
import { witFrameSize, WitMotionReader } from './witmotion.js';

/** Enough for three of WitMotion's longest frames, wherever the first begins. */
const BYTES_TO_KNOW = 128;

/** Bytes with no layout. They are WitMotion's frames, or cannot be read. */
class UnexplainedBytes implements FormatReader<Uint8Array> {
  private held: Uint8Array = NO_BYTES;
  private frames: WitMotionReader | undefined;

  constructor(private readonly out: Collector) {}

  write(piece: Uint8Array): void {
    if (this.frames) return this.frames.write(piece);
    this.held = joinBytes(this.held, piece);
    if (this.held.length >= BYTES_TO_KNOW) this.judge();
  }

  finish(): void {
    if (this.held.length > 0) this.judge();
    this.frames?.finish();
  }

  dropPartial(): void {
    this.frames?.dropPartial();
  }

  private judge(): void {
    const { held, out } = this;
    const size = witFrameSize(held, true);
    this.held = NO_BYTES;
    this.frames = size === undefined ? undefined : new WitMotionReader(out, size);
    if (this.frames) this.frames.write(held);
    else
      out.reject(
        'unknown-format',
        `The text spells out bytes (${showBytes(held)}), and no numbers; ${STRUCT_ADVICE}. If they are numbers after all, choose three with --columns.`,
      );
  }
}

/** Printed bytes with no `--struct`. The detector weighs its lines apart from those of the other formats. */
export const printedBytes: Format = {
  evidence: () => 0,
  open: (_chooser, out) => new PrintedReader(new UnexplainedBytes(out), out),
};
