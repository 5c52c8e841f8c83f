import type { FormatHints } from '../../src/signal/reading.js';
import { AxisAssembler } from './axis-assembler.js';
import type { Collector } from './collector.js';
import type { Format, FormatReader, ReadingContext } from './format.js';
import { type Field, fieldsOf } from './labelled-line.js';
import { LineSplitter } from './lines.js';
import { meaningOf, RANK } from './names.js';
import { SensorChoice } from './sensor-choice.js';

/** i2cdevlib prints the accelerometer and the gyroscope under one label. */
const BOTH_SENSORS = /^a\/g(\/m)?$/i;
const RATE_ADVICE = "shorten the delay in the sketch's loop to 10 ms, and use 115200 baud";

/** Text in which names stand beside the numbers, on one line or several. Any other line is a log, and is ignored. */
export class LabelledReader implements FormatReader {
  private readonly out: Collector;
  private readonly context: ReadingContext;
  private readonly lines: LineSplitter;
  private readonly sensors: SensorChoice;
  private readonly assembler: AxisAssembler;
  private readonly labels = ['', '', ''];
  /** The sensor last named, to which a bare `Y:` belongs. */
  private subject = '';
  private time: { value: number; unit: string | undefined } | undefined;

  constructor(out: Collector, context: ReadingContext) {
    this.out = out;
    this.context = context;
    this.sensors = new SensorChoice(out);
    this.assembler = new AxisAssembler(out);
    this.lines = new LineSplitter(out, (text, from, to) => this.readLine(text.slice(from, to)));
  }

  write(text: string): void {
    this.lines.write(text);
  }

  finish(): void {
    this.lines.finish();
  }

  dropPartial(): void {
    this.lines.drop();
    this.assembler.clear();
  }

  end(): void {
    this.sensors.reportIfNone();
  }

  readField(field: Field, base: FormatHints): void {
    const { values, times } = field;
    const label = BOTH_SENSORS.test(field.label) ? 'acceleration' : field.label;
    const { axis, name } = this.identify(label, values.length);
    if (name === undefined) return;
    const timeUnit = times ? 'ms' : this.time?.unit;
    if (axis !== undefined) this.labels[axis] = field.label;
    const columns = axis === undefined ? field.label : this.labels.join();
    const hints = { ...base, columns, unit: this.sensors.meaning(name).unit ?? base.unit, timeUnit };
    if (axis === undefined) {
      const [t, x, y, z] = values.length === 4 ? values : [this.time?.value ?? Number.NaN, ...values];
      this.out.reading(t, x, y, z, hints);
    } else {
      // Numbers after the first belong to unlabelled neighbours, unless each has its own time.
      const own = times ? values : values.slice(0, 1);
      for (const [i, value] of own.entries())
        this.assembler.add(axis, value, times?.[i] ?? Number.NaN, hints, this.time?.value);
    }
  }

  private readLine(line: string): void {
    const fields = fieldsOf(line);
    if (fields.length === 0 && this.sensors.meaning(line).rank !== RANK.unnamed)
      this.subject = this.sensors.meaning(line).group;
    const time = fields.find(({ label }) => this.isTime(label));
    if (time) this.time = { value: time.values[0], unit: this.sensors.meaning(time.label).timeUnit };
    for (const field of fields) this.readField(field, { format: 'labelled', rateAdvice: RATE_ADVICE });
  }

  private isTime(label: string): boolean {
    const { columns } = this.context;
    // A capital T among sensor readings is the temperature.
    if (!columns) return label !== 'T' && this.sensors.meaning(label).timeRank > 0;
    return columns.length === 4 && isLabel(columns[0], label);
  }

  /** The field's full name if it is wanted, and its axis unless it holds all three. */
  private identify(label: string, count: number): { axis?: number; name?: string } {
    const { columns, otherSensor } = this.context;
    if (columns) {
      const axis = columns.slice(-3).findIndex((column) => isLabel(column, label));
      return axis < 0 ? {} : { axis, name: label };
    }
    const { axis, rank, group } = this.sensors.meaning(label);
    if (axis === undefined && (count < 3 || rank === RANK.unnamed)) return {};
    const isBare = !/\p{L}/u.test(group);
    if (!isBare) this.subject = group;
    const name = isBare ? `${this.subject || (otherSensor ?? '')} ${label}` : label;
    return this.sensors.accepts(name) ? { axis, name } : {};
  }
}

function isLabel(column: string, label: string): boolean {
  return label.replace(/ ?[([].*/, '').toLowerCase() === column.toLowerCase();
}

export const labelled: Format = {
  evidence(line: string, { columns }: ReadingContext): number {
    const weights = fieldsOf(line).map(({ label, values }) => {
      const { axis, rank } = meaningOf(label);
      if (axis !== undefined || columns?.some((column) => isLabel(column, label))) return 0.12;
      return values.length >= 3 && rank !== RANK.unnamed && /\p{L}[\p{L}/]{2}/u.test(label) ? 0.36 : 0;
    });
    return Math.min(
      0.36,
      weights.reduce((sum: number, weight) => sum + weight, 0),
    );
  },
  open: (out, context) => new LabelledReader(out, context),
};
