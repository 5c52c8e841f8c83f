import type { InputCode } from '../../src/messages/codes.js';
import type { Batch, FormatHints } from '../../src/signal/reading.js';
import type { Limits } from '../../src/engine/limits.js';
import { quote } from '../../src/helpers/text.js';

/** Gathers what a reader finds into batches, each of one stream and in one unit. */
export class Collector {
  /** The number of the line that is being read, within the file or the message. */
  line = 1;
  /** Records that were rejected, or passed over as a banner, since the last reading. */
  unreadInARow = 0;
  /** Records that were rejected in all. */
  rejected = 0;
  /** Whether there has been any reading. A reader that holds them all back until the end sets it itself. */
  hasFound = false;
  private batches: Batch[] = [];
  private readonly open = new Map<string, Batch>();
  private stream: string;
  private current: Batch | undefined;
  /** Empty once there have been two. */
  private soleDevice: string | undefined;

  /** `origin` names the stream, unless a record names its device and the name is not fixed. */
  constructor(
    private readonly origin: string,
    private readonly isNameFixed: boolean,
    readonly limits: Limits,
  ) {
    this.stream = origin;
  }

  /**
   * What follows comes from this device, and from its sensor `part` if it has several. A blank id is that of the
   * sender's one device. Returns false, and counts the record, if the name is refused.
   */
  device(given: string | undefined, part?: string): boolean {
    if (given) this.soleDevice = this.soleDevice === undefined || this.soleDevice === given ? given : '';
    const id = given === '' ? this.soleDevice : given;
    if ((id?.length ?? 0) + (part?.length ?? 0) > this.limits.maxName) {
      this.reject(
        'name-too-long',
        `A device id of more than ${this.limits.maxName} characters was refused (--max-name).`,
      );
      return false;
    }
    const whole = this.isNameFixed ? this.origin : id || this.origin;
    const stream = part === undefined ? whole : `${whole}/${part}`;
    if (stream !== this.stream) this.current = undefined;
    this.stream = stream;
    return true;
  }

  reading(t: number, x: number, y: number, z: number, hints: FormatHints): void {
    let batch = this.batch();
    if (batch.hints && batch.hints.unit !== hints.unit) batch = this.begin();
    batch.hints = hints;
    batch.values.push(t, x, y, z);
    this.unreadInARow = 0;
    this.hasFound = true;
  }

  /** Counts a record that cannot be read. */
  reject(code: InputCode, message: string): void {
    const batch = this.batch();
    batch.bad = (batch.bad ?? 0) + 1;
    this.unreadInARow++;
    this.rejected++;
    this.warn(code, message);
  }

  rejectAt(line: number, code: InputCode, message: string): void {
    this.reject(code, line > 1 ? `Line ${line}: ${message}` : message);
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
