import type { Batch, FormatHints } from '../../src/signal/reading.js';

export const LONGEST_STREAM_NAME = 256;

/** Gathers what a reader finds into one batch per stream. */
export class Collector {
  private readonly batches = new Map<string, Batch>();
  private readonly origin: string;
  private readonly isNameFixed: boolean;
  private stream: string;
  private current: Batch | undefined;

  /** `origin` names the stream, unless a record names its device and the name is not fixed. */
  constructor(origin: string, isNameFixed: boolean) {
    this.origin = origin;
    this.isNameFixed = isNameFixed;
    this.stream = origin;
  }

  /** What follows comes from this device. */
  device(id: string | undefined): void {
    const stream = this.isNameFixed ? this.origin : (id ?? this.origin);
    if (stream !== this.stream) this.current = undefined;
    this.stream = stream;
  }

  reading(t: number, x: number, y: number, z: number, hints: FormatHints): void {
    const batch = this.batch();
    batch.hints = hints;
    batch.values.push(t, x, y, z);
  }

  /** Counts a record that cannot be read. */
  reject(code: string, message: string): void {
    const batch = this.batch();
    batch.bad = (batch.bad ?? 0) + 1;
    batch.notices ??= [];
    if (!batch.notices.some((notice) => notice.code === code)) batch.notices.push({ code, message });
  }

  take(): Batch[] {
    const batches = [...this.batches.values()];
    this.batches.clear();
    this.current = undefined;
    return batches;
  }

  private batch(): Batch {
    if (this.current) return this.current;
    this.current = this.batches.get(this.stream) ?? { stream: this.stream, values: [] };
    this.batches.set(this.stream, this.current);
    return this.current;
  }
}
