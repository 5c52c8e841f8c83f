import type { InputCode } from '../../src/codes.js';
import type { Batch, FormatHints } from '../../src/signal/reading.js';
import type { Limits } from '../../src/engine/limits.js';
import { quote } from '../../src/text.js';

/** Gathers what a reader finds into batches, each of one stream and in one unit. */
export class Collector {
  readonly limits: Limits;
  private batches: Batch[] = [];
  private readonly open = new Map<string, Batch>();
  private readonly origin: string;
  private readonly isNameFixed: boolean;
  private stream: string;
  private current: Batch | undefined;

  /** `origin` names the stream, unless a record names its device and the name is not fixed. */
  constructor(origin: string, isNameFixed: boolean, limits: Limits) {
    this.limits = limits;
    this.origin = origin;
    this.isNameFixed = isNameFixed;
    this.stream = origin;
  }

  /** What follows comes from this device. Returns false, and counts the record, if the id is refused. */
  device(id: string | undefined): boolean {
    if (id !== undefined && id.length > this.limits.maxName) {
      this.reject(
        'name-too-long',
        `A device id of more than ${this.limits.maxName} characters was refused (--max-name).`,
      );
      return false;
    }
    const stream = this.isNameFixed ? this.origin : id || this.origin;
    if (stream !== this.stream) this.current = undefined;
    this.stream = stream;
    return true;
  }

  reading(t: number, x: number, y: number, z: number, hints: FormatHints): void {
    let batch = this.batch();
    if (batch.hints && batch.hints.unit !== hints.unit) batch = this.begin();
    batch.hints = hints;
    batch.values.push(t, x, y, z);
  }

  /** Counts a record that cannot be read. */
  reject(code: InputCode, message: string): void {
    const batch = this.batch();
    batch.bad = (batch.bad ?? 0) + 1;
    this.warn(code, message);
  }

  warn(code: InputCode, message: string): void {
    const batch = this.batch();
    batch.notices ??= [];
    if (!batch.notices.some((notice) => notice.code === code)) batch.notices.push({ code, message });
  }

  warnOfNoAcceleration(other: string): void {
    const cure = 'switch the accelerometer on, or name its axes with --columns';
    this.warn(
      'no-acceleration',
      `Other sensors arrive (${quote(other.trim())}), but no acceleration; ${cure}.`,
    );
  }

  take(): Batch[] {
    const { batches } = this;
    this.batches = [];
    this.open.clear();
    this.current = undefined;
    return batches;
  }

  private batch(): Batch {
    this.current ??= this.open.get(this.stream) ?? this.begin();
    return this.current;
  }

  private begin(): Batch {
    this.current = { stream: this.stream, values: [] };
    this.open.set(this.stream, this.current);
    this.batches.push(this.current);
    return this.current;
  }
}
