import { fieldOf } from '../choice/record-type.js';
import type { ValueJoiner } from '../choice/value-joiner.js';
import { type JsonObject, numberOf } from './values.js';

const BASE_FIELDS = ['bn', 'bt', 'bu', 'bv'];

/** The part of a name that identifies a device, and says nothing of its sensor. Words at its very end, as in `…0063_x`, do. */
const DEVICE_ID = /urn:(?:dev:\w+|uuid):[\w-]+?(?=_[a-z_]+$|[^\w-]|$)|\b[\da-f]{2}([:-]?[\da-f]{2}){5,}\b/i;
const AROUND = { fields: [fieldOf('sensor id')], stated: { format: 'SenML', timeUnit: 's' } };

const FIELDS = new Set([...BASE_FIELDS, 'bs', 'bver', 'n', 'u', 'v', 'vs', 'vb', 'vd', 's', 't', 'ut']);

export function isSenml(record: JsonObject): boolean {
  // RFC 8428: a reader ignores the keys that it does not know.
  if (typeof record.n === 'string' && typeof record.v === 'number' && !('x' in record)) return true;
  const isOwn = 'v' in record || 'n' in record || 'bn' in record || 'bt' in record;
  return isOwn && Object.keys(record).every((key) => FIELDS.has(key));
}

/** SenML (RFC 8428): one value a record, with base fields that hold until they are replaced or the pack ends. */
export class SenmlReader {
  private base: JsonObject = {};

  constructor(private readonly joiner: ValueJoiner) {}

  beginPack(): void {
    this.base = {};
  }

  read(record: JsonObject): void {
    const { base } = this;
    for (const field of BASE_FIELDS) base[field] = record[field] ?? base[field];
    if (!('v' in record)) return;
    const stated = [record.u ?? base.bu].find((unit) => typeof unit === 'string');
    // In SenML, `g` is the gram, so it says nothing here.
    const unit = stated === 'g' ? undefined : stated;
    const whole = [base.bn, record.n].filter((part) => typeof part === 'string').join(' ');
    const name = whole.replace(DEVICE_ID, '').replace(/^[\W_]+/, '');
    const t = numberOf(base.bt ?? 0) + numberOf(record.t ?? 0);
    // RFC 8428: with no base time, a time of 0 is now, and one below it is so long ago.
    const isStamp = base.bt !== undefined || t > 0;
    const value = numberOf(base.bv ?? 0) + numberOf(record.v);
    this.joiner.add(
      { name, label: unit ? `${name} (${unit})` : name, value, time: isStamp && t >= 0 ? t : Number.NaN },
      { ...AROUND, cells: [DEVICE_ID.exec(whole)?.[0] ?? null] },
    );
  }
}
