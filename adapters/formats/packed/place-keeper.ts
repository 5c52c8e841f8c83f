import { median } from '../../../src/helpers/numeric.js';
import type { StructLayout } from '../../../src/signal/struct-layout.js';
import { beginsWith } from './fit.js';
import { valuesAt } from './values.js';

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
/** A jump is so many times the usual step. */
const JUMP = 4;
/** Another place is believed if the records follow on so many times better there. */
const CLEARLY_BETTER = 3;

function distanceOf(a: readonly number[], b: readonly number[]): number {
  const distance = a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0);
  return Number.isNaN(distance) ? Number.POSITIVE_INFINITY : distance;
}

/** With no sync bytes, a lost byte shows as records that no longer follow on from each other. */
export class ByContinuity implements PlaceKeeper {
  readonly lead = 0;
  private last: number[] | undefined;
  private usual = 0;
  private count = 0;
  /** So many more records have been seen to be sound. */
  private trusted = WITNESSES;

  constructor(private readonly layout: StructLayout) {}

  skipAt(bytes: Uint8Array, at: number, isLast: boolean): number | undefined {
    const { layout, last } = this;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const values = valuesAt(view, at, layout);
    const step = last ? distanceOf(last, values) : 0;
    if (last && this.trusted <= 0 && step > JUMP * this.usual) {
      const hasWitnesses = at + (WITNESSES + 1) * layout.size <= bytes.length;
      if (!hasWitnesses && !isLast) return undefined;
      const skip = hasWitnesses ? this.bestSkip(last, view, at) : 0;
      this.trusted = 1;
      if (skip > 0) return skip;
    }
    this.trusted--;
    if (!Number.isFinite(step)) return 0;
    this.usual += (step - this.usual) / Math.min(++this.count, 2 * WITNESSES);
    this.last = values;
    return 0;
  }

  private bestSkip(last: readonly number[], view: DataView, at: number): number {
    const { layout, usual } = this;
    const places = Array.from({ length: layout.size }, (_, skip) => {
      const records = Array.from({ length: WITNESSES }, (_, i) =>
        valuesAt(view, at + skip + i * layout.size, layout),
      );
      const step = median(records.slice(1).map((record, i) => distanceOf(records[i], record)));
      // The first may be the damaged one.
      const jump = Math.min(distanceOf(last, records[0]), distanceOf(last, records[1]));
      return { skip, step, jump };
    });
    const [here] = places;
    const [best] = places.toSorted((a, b) => a.jump + a.step - (b.jump + b.step) || 0);
    const isGarbled = here.step > CLEARLY_BETTER * Math.max(best.step, usual) && here.jump > best.jump;
    // A loss of whole numbers only swaps the axes. A knock can look like that, but is no calm signal that merely goes on.
    const isSwapped = here.jump > 2 * JUMP * usual && Math.max(best.jump, best.step) < CLEARLY_BETTER * usual;
    return isGarbled || isSwapped ? best.skip : 0;
  }
}
