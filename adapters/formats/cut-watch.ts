import { latin1Text } from './bytes.js';
import type { Collector } from './collector.js';

/** What one notification of Bluetooth LE holds, unless both ends agree on more. */
const PACKET_BYTES = 20;
/** A sender is judged once, by so many of its first lines or messages. */
const PIECES_TO_JUDGE = 48;
const LEAST_PIECES = 12;
/** So many of a thing are no accident. */
const SEVERAL = 3;
/** Only the end of a longer message is looked at. */
const LONGEST_PIECE = 256;

/** Lines that end at the same place while their last number has now more and now fewer digits. */
function areTruncated(pieces: readonly string[]): boolean {
  const full = pieces.filter(({ length }) => length === PACKET_BYTES);
  const lastDigits = full.map((piece) => /[\d.]*$/.exec(piece)?.[0].length);
  const isAligned = full.some((piece) => / {2}/.test(piece));
  return full.length > pieces.length / 2 && new Set(lastDigits).size > 1 && !isAligned;
}

/** Notices lines that something on the way has cut, as Bluetooth bridges do. A cut number reads like a whole one. */
export class CutWatch {
  /** Undefined once they have been judged. */
  private pieces: string[] | undefined = [];
  private text = '';
  private areMessages = false;

  constructor(private readonly out: Collector) {}

  chunk(bytes: Uint8Array): void {
    if (!this.pieces) return;
    const enough = PIECES_TO_JUDGE * (PACKET_BYTES + 2);
    this.text += latin1Text(bytes.subarray(0, enough));
    // The first line may be a header, and the last is not yet whole.
    this.pieces = this.text.split(/[\r\n]+/).slice(1, -1);
    if (this.text.length >= enough) this.judge();
  }

  message(bytes: Uint8Array): void {
    this.areMessages = true;
    if (this.pieces?.push(latin1Text(bytes.subarray(-LONGEST_PIECE))) === PIECES_TO_JUDGE) this.judge();
  }

  judge(): void {
    const { pieces = [], out } = this;
    [this.pieces, this.text] = [undefined, ''];
    if (pieces.length < LEAST_PIECES) return;
    const count = (test: (piece: string) => boolean): number => pieces.filter(test).length;
    const fitPackets = pieces.every(({ length }) => length <= PACKET_BYTES);
    const fillPackets = fitPackets && count(({ length }) => length === PACKET_BYTES) >= pieces.length / 4;
    const ended = count((piece) => /[\r\n]$/.test(piece));
    const endAtRandom = Math.min(ended, pieces.length - ended) >= SEVERAL;
    if (this.areMessages && out.rejected >= SEVERAL && (fillPackets || endAtRandom))
      out.warn(
        'lines-cut',
        `Lines seem to be cut${fillPackets ? ` at ${PACKET_BYTES} bytes` : ''} and split over several messages, so a part of a number may be read as the whole. Have the bridge send whole lines, or pass its bytes through a pipe or a serial port.`,
      );
    else if (fitPackets && areTruncated(pieces))
      out.warn(
        'lines-cut',
        `Lines seem to be cut at ${PACKET_BYTES} bytes, as one Bluetooth packet holds no more, so their last number is not whole. Send shorter lines, or raise the link's MTU.`,
      );
  }
}
