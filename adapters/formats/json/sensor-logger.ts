import { BoundedMap } from '../../../src/helpers/maps.js';
import type { FormatHints } from '../../../src/signal/reading.js';
import type { Collector } from '../collector.js';
import { deviceOf } from './senders.js';
import { isObject, type JsonObject, numberOf, valueAt } from './values.js';

type Entry = [t: number, x: number, y: number, z: number];

/** Worst first. The uncalibrated series is in g on iOS and in m/s² on Android, so gravity must tell. */
const SERIES = [
  { name: 'accelerometer', addsGravity: false, unit: 'm/s2' },
  { name: 'accelerometeruncalibrated', addsGravity: false, unit: undefined },
  { name: 'accelerometer', addsGravity: true, unit: 'm/s2' },
  { name: 'totalacceleration', addsGravity: false, unit: 'm/s2' },
];
const RATE_ADVICE = "raise the sampling frequency in Sensor Logger's sensor settings";
const MOST_PHONES = 10_000;
/** Of an export, which has its series one after another. It is 40 minutes of four at 100 Hz. */
const MOST_GATHERED = 1_000_000;

interface Phone {
  session: unknown;
  /** Index in SERIES. It only ever rises within a recording, so that one series is kept to. */
  series: number;
  gravity: Entry | undefined;
}

export function isSensorLoggerPush(record: JsonObject): record is JsonObject & { payload: unknown[] } {
  if (!Array.isArray(record.payload)) return false;
  const [first] = record.payload as unknown[];
  return 'messageId' in record || (isObject(first) && 'name' in first && 'values' in first);
}

export function isSensorLoggerExport(record: JsonObject): boolean {
  return typeof record.sensor === 'string' && ('seconds_elapsed' in record || record.sensor === 'Metadata');
}

/** Sensor Logger's pushes, each of which holds a batch from every sensor that is switched on, and its exports. */
export class SensorLoggerReader {
  private readonly phones = new BoundedMap<string | undefined, Phone>(MOST_PHONES);
  private readonly gathered = new Map<string, number[]>();
  private gatheredCount = 0;

  constructor(private readonly out: Collector) {}

  read(record: JsonObject & { payload: unknown[] }): void {
    const device = deviceOf(record);
    if (!this.out.device(device)) return;
    const phone = this.phoneOf(device, record.sessionId);
    const entries = record.payload.filter(isObject);
    const named = (name: string): Entry[] =>
      entries
        .filter((entry) => String(entry.name).toLowerCase() === name)
        .map((entry) => toEntry(entry.time, entry.values));
    if (!this.readSeries(phone, named) && entries.length > 0)
      this.out.warnOfNoAcceleration(String(entries[0].name));
  }

  /** An export's best series may come last, so they are gathered until the end. */
  gather(record: JsonObject): void {
    this.out.hasFound = true;
    const name = String(record.sensor).toLowerCase();
    const isWanted = name === 'gravity' || SERIES.some((series) => series.name === name);
    if (!isWanted || ++this.gatheredCount > MOST_GATHERED) return;
    const values = this.gathered.get(name) ?? [];
    values.push(...toEntry(record.time, record));
    this.gathered.set(name, values);
  }

  end(): void {
    if (this.gatheredCount > MOST_GATHERED) {
      const message = `The export has more than ${MOST_GATHERED} accelerations, which is too many as JSON; export it as CSV or zip.`;
      return this.out.reject('record-too-long', message);
    }
    const named = (name: string): Entry[] => {
      const values = this.gathered.get(name) ?? [];
      return Array.from({ length: values.length / 4 }, (_, i) => values.slice(4 * i, 4 * i + 4) as Entry);
    };
    if (this.gathered.size > 0 && this.out.device(undefined))
      this.readSeries(this.phoneOf(undefined, undefined), named);
  }

  /** Returns false if no series has held acceleration so far. */
  private readSeries(phone: Phone, named: (name: string) => Entry[]): boolean {
    const gravity = named('gravity').sort(byTime);
    const hasGravity = gravity.length > 0 || phone.gravity !== undefined;
    const best = SERIES.findLastIndex(
      ({ name, addsGravity }) => named(name).length > 0 && (hasGravity || !addsGravity),
    );
    phone.series = Math.max(phone.series, best);
    if (phone.series < 0) return false;
    const { name, addsGravity, unit } = SERIES[phone.series];
    const columns = addsGravity ? `${name} + gravity` : name;
    const hints: FormatHints = {
      format: 'Sensor Logger',
      columns,
      unit,
      timeUnit: 'ns',
      rateAdvice: RATE_ADVICE,
    };
    let next = 0;
    for (const [t, x, y, z] of named(name).sort(byTime)) {
      // Gravity changes slowly, so the latest estimate serves where none has the same stamp.
      while (next < gravity.length && (gravity[next][0] <= t || !phone.gravity))
        phone.gravity = gravity[next++];
      const [, gx, gy, gz] = (addsGravity && phone.gravity) || [0, 0, 0, 0];
      this.out.reading(t, x + gx, y + gy, z + gz, hints);
    }
    phone.gravity = gravity.at(-1) ?? phone.gravity;
    return true;
  }

  private phoneOf(device: string | undefined, session: unknown): Phone {
    const known = this.phones.get(device);
    if (known && known.session === session) return known;
    const phone = { session, series: -1, gravity: undefined };
    this.phones.set(device, phone);
    return phone;
  }
}

function toEntry(time: unknown, values: unknown): Entry {
  const axis = (name: string): number => numberOf(valueAt(values, [name]));
  return [numberOf(time), axis('x'), axis('y'), axis('z')];
}

function byTime(a: Entry, b: Entry): number {
  return a[0] - b[0];
}
