import { groupsOf } from '../helpers/maps.js';
import { badSetting, type Notice } from '../messages/errors.js';
import { eventMessage, type NormalizerOutput, type StreamFormat } from '../messages/samples.js';
import { RANGE, RATE } from './normalize-options.js';
import { Normalizer } from './normalizer.js';
import { type Batch, type Reading, split, toBatch } from './reading.js';

/** Readings, or batches of them as a source gives them. */
export type PrimerReadings = Iterable<Reading | Batch<string>>;

/** An hour at over 1 kHz. */
export const MOST_PRIMER_READINGS = 4_000_000;
const MOST_SECONDS = 3600;
const READINGS_AT_ONCE = 1000;

/** A recording that streams learn from before their first sample. Its unit and clock are found by themselves. */
export class Primer {
  readonly batches: Batch[] = [];
  /** Of signal, without its gaps. */
  readonly seconds: number = 0;
  /** The unit that its readings are in. */
  readonly unit: string | undefined;
  /** What had to be guessed or skipped. */
  readonly warnings: Notice[] = [];
  private readonly checksum: number = 0;

  /** It throws if the readings give no sample, or too many. `likelyUnit` serves where gravity shows none. */
  constructor(
    readings: PrimerReadings,
    private readonly name: string = 'prime',
    private readonly likelyUnit?: string,
  ) {
    this.gather(readings);
    for (const item of this.samplesAt({ rate: RATE.fallback, range: RANGE.fallback })) {
      if (item.type === 'samples') {
        this.unit = item.input.detected.unit;
        this.seconds += item.x.length * item.dt;
        for (let i = 0; i < item.x.length; i++) this.checksum += item.x[i] + 2 * item.y[i] + 3 * item.z[i];
      } else if (item.kind === 'warning') {
        this.warnings.push({ code: item.code, message: item.message });
      }
      if (this.seconds > MOST_SECONDS + 1) throw badSetting(`${name} is longer than an hour; shorten it.`);
    }
    if (this.seconds > 0) return;
    const cause = this.warnings.at(-1)?.message ?? 'it is empty.';
    throw badSetting(`${name} holds no samples that can be read: ${cause}`);
  }

  /** Where the recording has several devices, they come one after the other. Each ends in a restart. */
  *samplesAt({ rate, range }: Omit<StreamFormat, 'stream'>): Generator<NormalizerOutput> {
    for (const batches of groupsOf(this.batches, ({ stream }) => stream)) {
      const [{ stream }] = batches;
      const normalizer = new Normalizer(stream, { rate, range });
      yield* normalizer.push({ stream, values: [], hints: { likelyUnit: this.likelyUnit } });
      for (const batch of batches)
        for (const piece of split(batch, READINGS_AT_ONCE)) yield* normalizer.push(piece);
      yield* normalizer.end();
      yield eventMessage(stream, 0, { kind: 'restart' });
    }
  }

  /** Tells one primer from another, where settings are compared as text. */
  toJSON(): number[] {
    return [this.seconds, this.checksum];
  }

  private gather(readings: PrimerReadings): void {
    if (typeof readings !== 'object' || typeof readings?.[Symbol.iterator] !== 'function')
      throw badSetting(`${this.name} must be a list of readings, such as [{ t, x, y, z }, ...].`);
    let count = 0;
    for (const item of readings) {
      const { stream, values, hints, notices, isRestart } = toBatch(item);
      count += values.length / 4;
      if (count > MOST_PRIMER_READINGS)
        throw badSetting(`${this.name} has more than ${MOST_PRIMER_READINGS} readings; shorten it.`);
      const previous = this.batches.at(-1);
      const isLoneReading = values.length === 4 && !hints && !notices && !isRestart;
      if (isLoneReading && previous?.stream === stream) previous.values.push(...values);
      else this.batches.push({ stream, values: [...values], hints, notices, isRestart });
    }
  }
}

export function primerOf(
  prime: PrimerReadings | Primer | undefined,
  likelyUnit?: string,
): Primer | undefined {
  return prime === undefined || prime instanceof Primer ? prime : new Primer(prime, 'prime', likelyUnit);
}
