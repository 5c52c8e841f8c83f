import { BoundedMap } from '../../src/helpers/maps.js';
import { type Batch, readingsIn } from '../../src/signal/reading.js';

/** A batch of fewer readings is too short to pass for a restart. */
const LEAST_READINGS = 4;
const MOST_STREAMS = 10_000;

interface Beginning {
  reading: number[];
  arrival: number | undefined;
  isResent: boolean | undefined;
}

/** Notices a batch that begins as the last one did: its sender has missed the answer, and is trying again. */
export class ResendWatch {
  private readonly latest = new BoundedMap<string, Beginning>(MOST_STREAMS);

  /** The slices of one long message have one time of arrival, and the first of them decides. */
  mark(batch: Batch): void {
    const { stream, values, arrival } = batch;
    const last = this.latest.get(stream);
    const isSameMessage = last !== undefined && last.arrival === arrival;
    if (!isSameMessage && readingsIn(batch) < LEAST_READINGS) return;
    const isResent = isSameMessage ? last.isResent : last?.reading.every((value, i) => value === values[i]);
    if (isResent) batch.isResent = true;
    if (!isSameMessage) this.latest.set(stream, { reading: values.slice(0, 4), arrival, isResent });
  }
}
