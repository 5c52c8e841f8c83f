import type { Packing } from '../../../src/signal/struct-layout.js';
import { joinBytes, NO_BYTES } from '../bytes.js';
import { type Chooser, RECORDS_TO_JUDGE } from '../choice/chooser.js';
import { LEAST_EVIDENCE } from '../choice/columns.js';
import { fieldOf, type RecordType } from '../choice/record-type.js';
import type { Collector } from '../collector.js';
import type { FormatReader } from '../format.js';
import type { ReadingContext } from '../reading-context.js';
import { misfitOf } from './fit.js';
import { ByContinuity, bySync, type PlaceKeeper } from './place-keeper.js';
import { valuesAt } from './values.js';

/** The fit is judged by at most so many bytes, and by at least so many if they are there to wait for. */
const JUDGED_BYTES = { most: 4096, least: 192 };

/** Packed binary records, each of which is read as a row with no header. The first are held back to check the layout. */
export class StructReader implements FormatReader<Uint8Array> {
  private readonly type: RecordType;
  private readonly stride: number;
  private keeper: PlaceKeeper;
  private rest: Uint8Array = NO_BYTES;
  private doesFit = false;
  /** A file gets no second chance, since a part that fitted by luck would pass for all of it. */
  private refusal: string | undefined;
  /** Bytes skipped since the last record. Undefined before the first, since joining in the middle of one is no fault. */
  private skipped: number | undefined;

  constructor(
    private readonly packing: Packing,
    private readonly chooser: Chooser,
    private readonly out: Collector,
    private readonly context: ReadingContext,
  ) {
    const { layout, sync } = packing;
    this.type = { fields: layout.fields.map(() => fieldOf('')), stated: { format: 'struct' } };
    this.stride = sync.length + layout.size;
    this.keeper = this.freshKeeper();
  }

  write(piece: Uint8Array): void {
    if (this.refusal) return this.out.reject('bad-layout', this.refusal);
    this.rest = joinBytes(this.rest, piece);
    if (
      !this.doesFit &&
      this.rest.length >= Math.max(JUDGED_BYTES.least, (RECORDS_TO_JUDGE + 2) * this.stride)
    )
      this.judge();
    if (this.doesFit) this.scan(false);
    else this.rest = Uint8Array.from(this.rest);
  }

  finish(): void {
    if (this.doesFit) this.scan(true);
  }

  flush(reason: 'silence' | 'stop'): void {
    if (!this.doesFit && (reason === 'stop' || this.rest.length >= LEAST_EVIDENCE * this.stride))
      this.judge();
    this.finish();
  }

  end(): void {
    if (this.rest.length > 0)
      this.out.reject(
        'bad-frame',
        `The last ${this.rest.length} bytes are no whole record, and were skipped.${this.caveat}`,
      );
  }

  dropPartial(): void {
    this.flush('stop');
    [this.rest, this.skipped, this.keeper] = [NO_BYTES, undefined, this.freshKeeper()];
    this.doesFit &&= this.packing.sync.length > 0;
  }

  private get caveat(): string {
    return this.packing.sync.length > 0 ? '' : ' With no --sync, lost bytes may have swapped the axes.';
  }

  private freshKeeper(): PlaceKeeper {
    const { layout, sync } = this.packing;
    return sync.length > 0 ? bySync(sync, layout.size) : new ByContinuity(layout);
  }

  private judge(): void {
    const { rest, out, context, stride } = this;
    const { layout, sync } = this.packing;
    if (rest.length < stride) return;
    const judged = rest.subarray(0, Math.max(JUDGED_BYTES.most, RECORDS_TO_JUDGE * stride));
    const misfit = rest.length < LEAST_EVIDENCE * stride ? undefined : misfitOf(judged, layout, sync);
    this.doesFit = misfit === undefined;
    if (misfit) {
      out.reject('bad-layout', misfit);
      this.rest = rest.slice(rest.length - (rest.length % stride));
      if (context.isFile) [this.refusal, this.rest] = [misfit, NO_BYTES];
    } else if (sync.length === 0 && context.lookahead === 0) {
      out.warn(
        'columns-assumed',
        'The first byte is taken as the start of a record. If the sender was already running, the axes may be swapped; have it begin each record with two fixed bytes, and give them as --sync.',
      );
    }
  }

  private scan(isLast: boolean): void {
    const { rest, keeper, stride } = this;
    const view = new DataView(rest.buffer, rest.byteOffset, rest.length);
    let at = 0;
    while (at + stride <= rest.length) {
      const skip = keeper.skipAt(rest, at, isLast);
      if (skip === undefined) break;
      if (skip > 0) this.countLoss(skip);
      else this.emit(valuesAt(view, at + keeper.lead, this.packing.layout));
      at += skip || stride;
    }
    this.rest = Uint8Array.from(rest.subarray(at));
  }

  private emit(values: number[]): void {
    this.skipped = 0;
    this.chooser.push(this.type, values);
  }

  /** Each record's worth of skipped bytes counts once. */
  private countLoss(bytes: number): void {
    if (this.skipped === undefined) return;
    if (this.skipped % this.stride === 0)
      this.out.reject(
        'bad-frame',
        `A damaged record was skipped; if there are many, check the link, and --struct.${this.caveat}`,
      );
    this.skipped += bytes;
  }
}
