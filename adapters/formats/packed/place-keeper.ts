import type { StructLayout } from '../../../src/signal/struct-layout.js';
import { beginsWith, distanceOf } from './fit.js';

/** Finds the records in a stream of bytes, of which some may have been lost. */
export interface PlaceKeeper {
  /** How many bytes before the numbers belong to a record. */
  readonly lead: number;
  /**
   * 0 if a whole record begins at `at`, or else how many bytes to skip. Undefined until more bytes have come, unless
   * these are the last. There is always room for one record.
   */
  skipAt(bytes: Uint8Array, at: number, isLast: boolean): number | undefined;
}

/** There is no checksum, so only the start of the next record shows that one was whole. */
export function bySync(sync: readonly number[], size: number): PlaceKeeper {
  return {
    lead: sync.length,
    skipAt(bytes, at, isLast): number | undefined {
      if (!beginsWith(bytes, at, sync)) return 1;
      const next = at + sync.length + size;
      if (next + sync.length > bytes.length) return isLast ? 0 : undefined;
      return Number(!beginsWith(bytes, next, sync));
    },
  };
}

/** After a jump, so many records show whether it was the signal's. */
const WITNESSES = 8;
/** A jump is so many times the usual step of the high bytes, and so many of their steps beyond that. */
const JUMP = { times: 4, beyond: 6 };
/** Another place is believed if the records follow on so many times better there. */
const CLEARLY_BETTER = 3;

/** With no sync bytes, a lost byte shows as records that no longer follow on from each other. */
export class ByContinuity implements PlaceKeeper {
  readonly lead = 0;
  private last: Uint8Array | undefined;
  private usual: number | undefined;
  /** Records that have been seen to be sound. */
  private trusted = 0;

  constructor(private readonly layout: StructLayout) {}

  skipAt(bytes: Uint8Array, at: number, isLast: boolean): number | undefined {
    const { layout, last } = this;
    const step = last ? distanceOf(last, 0, bytes, at, layout) : 0;
    if (last && this.trusted <= 0 && step > JUMP.times * (this.usual ?? step) + JUMP.beyond) {
      const hasWitnesses = at + (WITNESSES + 1) * layout.size <= bytes.length;
      if (!hasWitnesses && !isLast) return undefined;
      const skip = hasWitnesses ? this.bestSkip(last, bytes, at) : 0;
      this.trusted = WITNESSES;
      if (skip > 0) return skip;
    }
    this.trusted--;
    if (last) this.usual = 0.9 * (this.usual ?? step) + 0.1 * step;
    this.last = Uint8Array.from(bytes.subarray(at, at + layout.size));
    return 0;
  }

  private bestSkip(last: Uint8Array, bytes: Uint8Array, at: number): number {
    const { layout } = this;
    const costs = Array.from({ length: layout.size }, (_, skip) => {
      let cost = distanceOf(last, 0, bytes, at + skip, layout);
      for (let i = 1, from = at + skip; i < WITNESSES; i++, from += layout.size)
        cost += distanceOf(bytes, from, bytes, from + layout.size, layout);
      return cost;
    });
    const least = Math.min(...costs);
    return CLEARLY_BETTER * least < costs[0] ? costs.indexOf(least) : 0;
  }
}
