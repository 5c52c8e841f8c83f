import { quote } from '../../../src/text.js';
import type { Collector } from '../collector.js';
import { DateTimeReader } from '../date-times.js';
import type { ReadingContext } from '../format.js';
import { RANK } from '../names.js';
import { SensorChoice } from '../sensor-choice.js';
import { deviceOf, findShape, listsIn, otherSensorOf, type Shape, shapeAsChosen } from './shape.js';
import { isObject, type JsonObject, numberOf, secondsOfStamp, valueAt } from './values.js';

export const EXAMPLE = '{"t":12.34,"x":0.1,"y":-0.2,"z":1}';

const MOST_NESTED_LISTS = 2;

/** Reads JSON records of any shape that names its axes: flat, nested, as a vector, or in columns. */
export class RecordReader {
  private readonly out: Collector;
  private readonly context: ReadingContext;
  private readonly sensors: SensorChoice;
  private readonly dates = new DateTimeReader();
  /** The last record's shape and its number of fields. The next one nearly always has the same. */
  private known: { shape: Shape; fields: number } | undefined;
  private lastColumnTime = Number.NEGATIVE_INFINITY;

  constructor(out: Collector, context: ReadingContext) {
    this.out = out;
    this.context = context;
    this.sensors = new SensorChoice(out);
  }

  read(record: JsonObject, outer: { device?: string; tag?: string; depth: number } = { depth: 0 }): void {
    const device = deviceOf(record) ?? outer.device;
    if (!this.out.device(device)) return;
    const ownTag =
      record.sensor ?? record.type ?? record.name ?? record.sensorType ?? record.sensor_type ?? record.topic;
    const isOtherUnit =
      typeof record.unit === 'string' && this.sensors.meaning(`x (${record.unit})`).rank === RANK.other;
    const tag = isOtherUnit
      ? `x (${record.unit as string})`
      : typeof ownTag === 'string'
        ? ownTag
        : outer.tag;
    const shape = this.shapeOf(record);
    if (shape) {
      if (this.isWanted(shape, tag)) this.readSamples(record, shape);
      return;
    }
    const lists = outer.depth < MOST_NESTED_LISTS ? listsIn(record) : [];
    for (const [name, list] of lists) {
      for (const item of list.filter(isObject))
        this.read(item, { device, tag: `${tag ?? ''} ${name}`, depth: outer.depth + 1 });
    }
    if (lists.length === 0) this.readOther(record, tag);
  }

  end(): void {
    this.sensors.reportIfNone();
  }

  private shapeOf(record: JsonObject): Shape | undefined {
    const { known } = this;
    const fields = Object.keys(record).length;
    const has = (path: readonly string[] | undefined): boolean =>
      !path || valueAt(record, path) !== undefined;
    if (known?.fields === fields && known.shape.axes.every(has) && has(known.shape.time)) return known.shape;
    const { columns } = this.context;
    const shape = columns ? shapeAsChosen(record, columns) : findShape(record);
    if (shape) this.known = { shape, fields };
    return shape;
  }

  private isWanted({ rank, name }: Shape, tag: string | undefined): boolean {
    if (this.context.columns) return tag === undefined || this.sensors.acceptsTag(tag);
    if (rank > RANK.unnamed) return this.sensors.accepts(name);
    const isTagTelling = tag !== undefined && this.sensors.meaning(tag).rank !== RANK.unnamed;
    return this.sensors.acceptsTag(isTagTelling ? tag : (this.context.otherSensor ?? tag ?? ''));
  }

  /** A record with no acceleration is another sensor's, or the protocol's own, or else a fault. */
  private readOther(record: JsonObject, tag: string | undefined): void {
    const isTagged =
      tag !== undefined && (this.sensors.meaning(tag).rank === RANK.other || tag.startsWith('android.'));
    const other = isTagged ? tag : otherSensorOf(record);
    if (other !== undefined && !this.context.columns) {
      this.sensors.ignore(other);
      return;
    }
    const cure = this.context.columns
      ? 'it lacks a path of --columns'
      : `no x, y and z were found; send ${EXAMPLE}, or give their paths with --columns`;
    this.out.reject(
      'bad-record',
      `A record with the keys ${quote(Object.keys(record).join())} was skipped, as ${cure}.`,
    );
  }

  private readSamples(record: JsonObject, shape: Shape): void {
    // ROS marks a reading that is to be ignored by a covariance of -1.
    if (
      shape.hints.format === 'ROS' &&
      valueAt(record, [...shape.axes[0].slice(0, -2), 'linear_acceleration_covariance', '0']) === -1
    )
      return;
    const time = shape.time && valueAt(record, shape.time);
    const [x, y, z] = shape.axes.map((path) => valueAt(record, path));
    if (!Array.isArray(x)) {
      this.emit(time, x, y, z, shape);
    } else if (shape.axes.length === 1) {
      for (const [i, row] of x.entries()) {
        const cells: unknown[] = Array.isArray(row) ? row : [];
        const [t, first, second, third] = cells.length === 4 ? cells : [valueAt(time, [`${i}`]), ...cells];
        this.emit(t, first, second, third, shape);
      }
    } else {
      this.readColumns(
        Array.isArray(time) ? time : undefined,
        [x, y, z].map((column) => (Array.isArray(column) ? column : [])),
        shape,
      );
    }
  }

  /** Columns may differ in length, and a sender that keeps its buffer repeats the times that it has sent. */
  private readColumns(times: unknown[] | undefined, axes: unknown[][], shape: Shape): void {
    const count = Math.min(...[...axes, times ?? axes[0]].map(({ length }) => length));
    if (count === 0) return;
    const newest = numberOf(times?.[count - 1]);
    const seen = newest >= this.lastColumnTime ? this.lastColumnTime : Number.NEGATIVE_INFINITY;
    for (let i = 0; i < count; i++) {
      if (!(numberOf(times?.[i]) <= seen)) this.emit(times?.[i], axes[0][i], axes[1][i], axes[2][i], shape);
    }
    if (!Number.isNaN(newest)) this.lastColumnTime = newest;
  }

  private emit(time: unknown, first: unknown, second: unknown, third: unknown, { hints }: Shape): void {
    const isStamped = time !== undefined && time !== null;
    const [t, x, y, z] = [
      isStamped ? this.secondsOf(time) : 0,
      numberOf(first),
      numberOf(second),
      numberOf(third),
    ];
    if (Number.isNaN(t + x + y + z))
      this.out.reject('bad-record', `A sample was skipped, as one of ${hints.columns} was no number.`);
    else this.out.reading(isStamped ? t : Number.NaN, x, y, z, hints);
  }

  private secondsOf(time: unknown): number {
    if (isObject(time)) return secondsOfStamp(time);
    return typeof time === 'string' && time.includes(':') ? this.dates.read(time) : numberOf(time);
  }
}
