import { BoundedMap } from '../../src/helpers/maps.js';
import type { Batch } from '../../src/signal/reading.js';

/** A batch of fewer readings is too short to pass for a restart. */
const LEAST_READINGS = 4;
const MOST_STREAMS = 10_000;

/** Notices a batch that begins as the last one did: its sender has missed the answer, and is trying again. */
export class ResendWatch {
  private readonly beginnings = new BoundedMap<string, number[]>(MOST_STREAMS);

  mark(batch: Batch): void {
    const { stream, values } = batch;
    if (values.length < 4 * LEAST_READINGS) return;
    if (this.beginnings.get(stream)?.every((value, i) => value === values[i])) batch.isResent = true;
    this.beginnings.set(stream, values.slice(0, 4));
  }
}
