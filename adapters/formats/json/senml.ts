import { unitName } from '../../../src/signal/units.js';
import { AxisAssembler } from '../axis-assembler.js';
import type { Collector } from '../collector.js';
import { SensorChoice } from '../sensor-choice.js';
import { type JsonObject, numberOf } from './values.js';

const BASE_FIELDS = ['bn', 'bt', 'bu', 'bv'];
/** RFC 8428: a smaller time is relative to now. */
const LEAST_ABSOLUTE_TIME = 2 ** 28;

const FIELDS = new Set([...BASE_FIELDS, 'bs', 'bver', 'n', 'u', 'v', 'vs', 'vb', 'vd', 's', 't', 'ut']);

export function isSenml(record: JsonObject): boolean {
  const isOwn = 'v' in record || 'n' in record || 'bn' in record || 'bt' in record;
  return isOwn && Object.keys(record).every((key) => FIELDS.has(key));
}

/** SenML (RFC 8428): one value a record, with base fields that hold until they are replaced or the pack ends. */
export class SenmlReader {
  private readonly sensors: SensorChoice;
  private readonly assembler: AxisAssembler;
  private base: JsonObject = {};

  constructor(out: Collector) {
    this.sensors = new SensorChoice(out);
    this.assembler = new AxisAssembler(out);
  }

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
    const name =
      [base.bn, record.n].filter((part) => typeof part === 'string').join(' ') + (unit ? ` (${unit})` : '');
    const { axis } = this.sensors.meaning(name);
    if (axis === undefined || !this.sensors.accepts(name)) return;
    const t = numberOf(base.bt ?? 0) + numberOf(record.t ?? 0);
    const isStamp = t >= LEAST_ABSOLUTE_TIME || base.bt !== undefined || (record.t !== undefined && t > 0);
    const hints = { format: 'SenML', unit: unitName(unit ?? ''), timeUnit: 's' };
    this.assembler.add(
      axis,
      numberOf(base.bv ?? 0) + numberOf(record.v),
      isStamp && t >= 0 ? t : Number.NaN,
      hints,
    );
  }

  end(): void {
    this.sensors.reportIfNone();
  }
}
