import type { FormatHints } from '../../../src/signal/reading.js';
import type { Collector } from '../collector.js';
import { deviceOf } from './shape.js';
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

/** Sensor Logger's pushes, each of which holds a batch from every sensor that is switched on. */
export class SensorLoggerReader {
  private readonly out: Collector;
  private readonly phones = new Map<string | undefined, Phone>();

  constructor(out: Collector) {
    this.out = out;
  }

  read(record: JsonObject & { payload: unknown[] }): void {
    const device = deviceOf(record);
    if (!this.out.device(device)) return;
    const phone = this.phoneOf(device, record.sessionId);
    const entries = record.payload.filter(isObject);
    const named = (name: string): JsonObject[] =>
      entries.filter((entry) => String(entry.name).toLowerCase() === name);
    const gravity = named('gravity').map(toEntry).sort(byTime);
    const hasGravity = gravity.length > 0 || phone.gravity !== undefined;
    const best = SERIES.findLastIndex(
      ({ name, addsGravity }) => named(name).length > 0 && (hasGravity || !addsGravity),
    );
    phone.series = Math.max(phone.series, best);
    if (phone.series < 0) {
      if (entries.length > 0) this.out.warnOfNoAcceleration(String(entries[0].name));
      return;
    }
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
    for (const [t, x, y, z] of named(name).map(toEntry).sort(byTime)) {
      // Gravity changes slowly, so the latest estimate serves where none has the same stamp.
      while (next < gravity.length && (gravity[next][0] <= t || !phone.gravity))
        phone.gravity = gravity[next++];
      const [, gx, gy, gz] = (addsGravity && phone.gravity) || [0, 0, 0, 0];
      this.out.reading(t, x + gx, y + gy, z + gz, hints);
    }
    phone.gravity = gravity.at(-1) ?? phone.gravity;
  }

  private phoneOf(device: string | undefined, session: unknown): Phone {
    const known = this.phones.get(device);
    if (known && known.session === session) return known;
    if (this.phones.size >= MOST_PHONES) this.phones.clear();
    const phone = { session, series: -1, gravity: undefined };
    this.phones.set(device, phone);
    return phone;
  }
}

function toEntry(entry: JsonObject): Entry {
  const axis = (name: string): number => numberOf(valueAt(entry, ['values', name]));
  return [numberOf(entry.time), axis('x'), axis('y'), axis('z')];
}

function byTime(a: Entry, b: Entry): number {
  return a[0] - b[0];
}
