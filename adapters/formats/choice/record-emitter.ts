import { quote } from '../../../src/helpers/text.js';
import type { Claim } from '../../../src/signal/standing.js';
import type { Collector } from '../collector.js';
import { DateTimeReader } from '../date-times.js';
import type { ReadingContext } from '../reading-context.js';
import type { Choice } from './choose.js';
import { type Column, numberIn, timeIn } from './columns.js';
import { type Meaning, RANK } from './names.js';
import { type Cell, fieldOf, isBlank, type RecordSink, type RecordType, textOf } from './record-type.js';
import { ValueJoiner } from './value-joiner.js';

const [DEVICE, SOURCE] = [fieldOf('device'), fieldOf('sensor id')];

/** Reads the records of one type as has been chosen, each into the stream of its sensor. */
export class RecordEmitter {
  private readonly dates: DateTimeReader;
  private joiner: ValueJoiner | undefined;
  private firstSource: string | undefined;
  private isAnnounced = false;

  constructor(
    private readonly type: RecordType,
    readonly choice: Choice,
    private readonly chooser: RecordSink,
    private readonly out: Collector,
    private readonly context: ReadingContext,
  ) {
    const { dateOrder, zone } = choice.clock?.column ?? {};
    this.dates = new DateTimeReader(dateOrder, zone, ({ code, message }) => out.warn(code, message));
  }

  get isPlain(): boolean {
    const { axisName, clock, device, kind, source } = this.choice;
    const isOneSensor = !(axisName ?? device ?? kind ?? source ?? this.type.stated.sensor);
    return this.isAnnounced && isOneSensor && !clock?.fraction && (clock?.scale ?? 1) === 1;
  }

  splitBy(source: NonNullable<Choice['source']>): void {
    // The stream that has begun keeps its name.
    if (this.choice.source?.column.index !== source.column.index)
      this.choice.source = { ...source, isVaried: false, only: undefined };
  }

  /** Takes another type's way of telling sensors apart, if it has the same field and nothing has been read yet. */
  adopt(source: NonNullable<Choice['source']>): void {
    const index = this.type.fields.findIndex(({ name }) => name === source.column.name);
    if (index >= 0 && !this.isAnnounced && !this.choice.source?.isVaried)
      this.choice.source = { ...source, column: { ...source.column, index } };
  }

  offer(cells: readonly Cell[]): void {
    if (!this.choice.axisName) this.chooser.sensors.offer(...this.sensorOf(cells));
  }

  emit(cells: readonly Cell[], line: number): void {
    const { out, type } = this;
    const { axes, axisName, clock, source } = this.choice;
    if (axisName) return this.join(cells, textOf(cells[axisName.index]));
    if (source?.only !== undefined && textOf(cells[source.column.index]) !== source.only) return;
    // Where sensors share a table, a row may belong to another.
    if (axes.every(({ index }) => typeof cells[index] === 'string' && isBlank(cells[index]))) return;
    if (!this.chooser.sensors.accepts(...this.sensorOf(cells)) || !this.enterStream(cells)) return;
    const [x, y, z] = axes.map(({ index }) => numberIn(cells[index], type.mark));
    const t = this.timeOf(cells);
    const { claim } = this.dates.order;
    if (clock?.column.dateOrder && claim !== clock.column.dateOrder) this.noteOrder(clock.column, claim);
    const isStamped = clock !== undefined && !isBlank(cells[clock.column.index]);
    const { hints } = this.choice;
    if (!Number.isNaN(x + y + z + (isStamped ? t : 0))) return out.reading(t, x, y, z, hints);
    const { code, message } = type.complaint?.(cells, hints.columns ?? '') ?? {
      code: 'bad-record',
      message: `A sample was skipped, as one of ${hints.columns} was no number.`,
    };
    out.rejectAt(line, code, message);
  }

  private noteOrder(column: Column, claim: Claim | undefined): void {
    const { hints } = this.choice;
    column.dateOrder = claim;
    this.choice.hints = {
      ...hints,
      dateOrder: claim?.value,
      standing: { ...hints.standing, dateOrder: claim?.standing },
    };
  }

  private timeOf(cells: readonly Cell[]): number {
    const { clock } = this.choice;
    if (!clock) return Number.NaN;
    const { column, scale, fraction } = clock;
    const rest = fraction ? fraction.scale * numberIn(cells[fraction.column.index], this.type.mark) : 0;
    return scale * timeIn(cells, column, this.type.mark, this.dates) + rest;
  }

  /** The axes' own names say which sensor they are from, or else the record's tag, or else the file's or topic's name. */
  private sensorOf(cells: readonly Cell[]): [name: string, meaning: Meaning] {
    const { axes, kind } = this.choice;
    const { sensors } = this.chooser;
    const { columns, otherSensor } = this.context;
    const [{ title, meaning }] = axes;
    const ownTag = kind ? textOf(cells[kind.index]) : '';
    const tag = sensors.meaning(ownTag).rank === RANK.unnamed ? this.type.stated.sensor : ownTag;
    if (meaning.rank <= RANK.unnamed && tag !== undefined) return [tag, sensors.meaning(tag)];
    if (columns) return [title, sensors.meaning('')];
    const isAnonymous = meaning.rank === RANK.unnamed && meaning.unit === undefined;
    return isAnonymous && otherSensor ? [otherSensor, sensors.meaning(otherSensor)] : [title, meaning];
  }

  /** Returns false if the stream's name is refused. */
  private enterStream(cells: readonly Cell[]): boolean {
    const { out, choice } = this;
    const { device, source } = choice;
    const id = device && textOf(cells[device.index]);
    const value = source && source.only === undefined ? textOf(cells[source.column.index]) : '';
    this.firstSource ||= value;
    const isApart = value !== '' && (source?.isVaried === true || value !== this.firstSource);
    if (!out.device(id, isApart ? value : undefined)) return false;
    if (isApart)
      out.warn(
        'several-sensors',
        `The field ${quote(source?.column.title ?? '')} tells several sensors apart, so each is a stream of its own.`,
      );
    if (!this.isAnnounced) this.announce();
    return true;
  }

  private announce(): void {
    const { doubts, hints } = this.choice;
    this.isAnnounced = true;
    if (doubts.length > 0) this.out.warn('columns-assumed', doubts.join(' '));
    const passedOver = [...(hints.passedOver ?? []), ...this.chooser.sensors.passedOver()];
    if (passedOver.length > 0) hints.passedOver = passedOver;
  }

  private join(cells: readonly Cell[], name: string): void {
    const { axes, axisName, tags, clock, device, kind, source, hints } = this.choice;
    const label = `${kind && kind.index !== axisName?.index ? textOf(cells[kind.index]) : (this.type.stated.sensor ?? '')} ${name}`;
    const identity = [device, source?.column].map((column) =>
      column && column !== kind ? textOf(cells[column.index]) : null,
    );
    if (tags.length > 0) identity[1] = tags.map(({ index }) => textOf(cells[index])).join('-');
    this.joiner ??= new ValueJoiner(this.chooser, this.out, this.context);
    this.joiner.add(
      { name, label, value: numberIn(cells[axes[0].index], this.type.mark), time: this.timeOf(cells) },
      { fields: [DEVICE, SOURCE], cells: identity, stated: { ...hints, timeUnit: clock?.unit } },
    );
  }
}
