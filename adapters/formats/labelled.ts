import { BoundedMap, entryOf } from '../../src/helpers/maps.js';
import type { Chooser } from './choice/chooser.js';
import { isDeviceName, isSourceName, meaningOf, RANK } from './choice/names.js';
import {
  type Cell,
  type Field,
  fieldOf,
  LOG_TIME,
  MOST_LAYOUTS,
  type RecordType,
  type Stated,
} from './choice/record-type.js';
import { isNamed, type Surroundings, ValueJoiner } from './choice/value-joiner.js';
import type { Collector } from './collector.js';
import { undecorate } from './decoration.js';
import type { Format, FormatReader } from './format.js';
import { type Labelled, parseLabelled } from './labelled-line.js';
import { LineSplitter } from './lines.js';
import { toNumber } from './numbers.js';
import type { ReadingContext } from './reading-context.js';

/** i2cdevlib prints the accelerometer and the gyroscope under one label. */
const BOTH_SENSORS = /^a\/g(\/m)?$/i;
const STATED = {
  format: 'labelled',
  rateAdvice: "shorten the delay in the sketch's loop to 10 ms, and use 115200 baud",
};
/** The word that a line begins with. The chooser sees from the values whether it tells sensors apart. */
const LINE_TAG = fieldOf('first word');
const MOST_AROUND = 8;
const MOST_IN_A_LIST = 32;

/** Text in which names stand beside the numbers, on one line or several. Any other line is a log, and is ignored. */
export class LabelledReader implements FormatReader {
  private readonly lines: LineSplitter;
  private readonly joiner: ValueJoiner;
  private readonly types = new BoundedMap<string, RecordType>(MOST_LAYOUTS);
  /** The latest time and identity under each name. They may stand on a line before the axes. */
  private readonly around = new Map<string, { field: Field; cell: Cell }>();
  /** The first list under each label that names no sensor. Only when the label comes again is it more than a log. */
  private readonly firstLists = new BoundedMap<string, (() => void)[]>(MOST_LAYOUTS);
  /** The sensor last named, to which a bare `Y:` belongs. */
  private subject = '';

  constructor(
    private readonly chooser: Chooser,
    out: Collector,
    private readonly context: ReadingContext,
    private readonly stated: Stated = STATED,
  ) {
    this.joiner = new ValueJoiner(chooser, out, context);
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
    this.joiner.clear();
  }

  readFields(fields: readonly Labelled[]): void {
    for (const { label, values } of fields) if (this.isAround(label)) this.note(label, values[0]);
    for (const field of fields) {
      const { axis } = this.chooser.sensors.meaning(field.label);
      if (axis === undefined && field.values.length >= 3 && !field.times && !this.context.columns)
        this.readList(field);
      else this.readAxis(field);
    }
  }

  private readLine(raw: string): void {
    const line = undecorate(raw);
    const { fields, tag, stamp = line.stamp } = parseLabelled(line.text);
    const { rank, group } = this.chooser.sensors.meaning(fields.length === 0 ? line.text : '');
    if (rank !== RANK.unnamed) this.subject = group;
    if (stamp !== undefined) this.around.set(LOG_TIME.name, { field: LOG_TIME, cell: stamp });
    if (tag !== undefined && fields.length >= 3)
      this.around.set(LINE_TAG.name, { field: LINE_TAG, cell: tag });
    this.readFields(fields);
  }

  private isAround(label: string): boolean {
    const { columns } = this.context;
    if (isDeviceName(label) || isSourceName(label) || /^id$/i.test(label)) return true;
    // A capital T among sensor readings is the temperature.
    if (!columns) return label !== 'T' && this.chooser.sensors.meaning(label).timeRank > 0;
    return columns.length === 4 && isNamed(label, columns[0]);
  }

  private note(label: string, cell: Cell): void {
    const field =
      this.around.get(label)?.field ?? (this.around.size < MOST_AROUND ? fieldOf(label) : undefined);
    if (field) this.around.set(label, { field, cell });
  }

  private surroundings(except?: string): Surroundings {
    const around = [...this.around.values()].filter(({ field }) => field.name !== except);
    return {
      fields: around.map(({ field }) => field),
      cells: around.map(({ cell }) => cell),
      stated: this.stated,
    };
  }

  private readAxis({ label: name, values, times }: Labelled): void {
    const { axis, group } = this.chooser.sensors.meaning(name);
    if (axis === undefined && !this.context.columns) return;
    const isBare = !/\p{L}/u.test(group);
    if (!isBare) this.subject = group;
    const label = isBare ? `${this.subject} ${name}` : name;
    const around = this.surroundings();
    if (times) around.stated = { ...this.stated, timeUnit: 'ms' };
    // Numbers after the first belong to unlabelled neighbours, unless each has its own time.
    for (const [i, value] of values.slice(0, times?.length ?? 1).entries())
      this.joiner.add({ name, label, value: toNumber(value), time: times?.[i] ?? Number.NaN }, around);
  }

  /** Three numbers under a sensor's name are its x, y and z. Any other list is judged as a row with no header is. */
  private readList({ label: name, values: all }: Labelled): void {
    const label = BOTH_SENSORS.test(name) ? 'acceleration' : name;
    const meaning = this.chooser.sensors.meaning(label);
    const isNamedSensor = meaning.rank !== RANK.unnamed;
    if (meaning.timeRank > 0) return;
    const values = all.slice(0, isNamedSensor && all.length > 4 ? 3 : MOST_IN_A_LIST);
    const around = this.surroundings(name);
    const type = entryOf(
      this.types,
      [name, values.length, ...around.fields.map((field) => field.name)].join('\n'),
      () => {
        const axes = [0, 1, 2].map((axis) => ({
          name: `${name} ${'xyz'[axis]}`,
          meaning: { ...meaning, axis },
        }));
        const asClocks = around.fields.map((field): Field => ({ ...field, role: 'loose-clock' }));
        const isVector = isNamedSensor && values.length === 3;
        return {
          fields: isVector ? [...axes, ...around.fields] : [...values.map(() => fieldOf('')), ...asClocks],
          stated: { ...this.stated, sensor: label, unit: meaning.unit },
        };
      },
    );
    const push = (): void => this.chooser.push(type, [...values, ...around.cells]);
    if (meaning.rank === RANK.other) return this.chooser.sensors.ignore(label);
    const isFirst = !isNamedSensor && !this.firstLists.has(label);
    const waiting = entryOf(this.firstLists, label, () => []);
    waiting.push(push);
    if (!isFirst) for (const send of waiting.splice(0)) send();
  }
}

export const labelled: Format = {
  evidence({ text }, { columns }): number {
    const weights = parseLabelled(text).fields.map(({ label, values }) => {
      const { axis, rank } = meaningOf(label);
      if (axis !== undefined || columns?.some((column) => isNamed(label, column))) return 0.12;
      if (values.length < 3 || !/\p{L}[\p{L}/]{2}/u.test(label)) return 0;
      // A tag among plain cells is in a row of a table, which may have a header for that tag.
      if (!/[:=([]/.test(text) && /^\d|[,;]/.test(text)) return rank === RANK.unnamed ? 0 : 0.1;
      return rank !== RANK.unnamed ? 0.36 : /\p{L}\d?\s*[:=]/u.test(text) ? 0.32 : 0;
    });
    return Math.min(
      0.36,
      weights.reduce((sum: number, weight) => sum + weight, 0),
    );
  },
  open: (chooser, out, context) => new LabelledReader(chooser, out, context),
};
