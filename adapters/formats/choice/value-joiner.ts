import { BoundedMap, entryOf } from '../../../src/helpers/maps.js';
import type { Collector } from '../collector.js';
import type { ReadingContext } from '../reading-context.js';
import { AxisAssembler } from './axis-assembler.js';
import { isDeviceName, isSourceName, RANK } from './names.js';
import {
  type Cell,
  type Field,
  fieldOf,
  MOST_LAYOUTS,
  type RecordSink,
  type RecordType,
  type Stated,
} from './record-type.js';

/** Values of one axis that may come before the others. For a file, that is 11 hours at 100 Hz. */
const MOST_WAITING = { file: 4_000_000, live: 100_000 };
const OWN_TIME: Field = { ...fieldOf('time'), role: 'clock' };

/** One axis of one sample. */
export interface Value {
  name: string;
  /** The name with all that is known of its sensor and unit. */
  label: string;
  value: number;
  /** NaN if it has none of its own. */
  time: number;
}

/** What else is known of the sample, such as its line's time or its sender. */
export interface Surroundings {
  fields: readonly Field[];
  cells: readonly Cell[];
  stated: Stated;
}

/** Joins values that come one axis at a time into records for the chooser. */
export class ValueJoiner {
  private readonly assemblers = new BoundedMap<string, AxisAssembler>(MOST_LAYOUTS);
  private readonly types = new BoundedMap<string, RecordType>(MOST_LAYOUTS);
  private readonly axes: Pick<Value, 'name' | 'label'>[] = [];

  constructor(
    private readonly chooser: RecordSink,
    private readonly out: Collector,
    private readonly context: ReadingContext,
  ) {}

  add({ name, label, value, time }: Value, around: Surroundings): void {
    const axis = this.axisOf(name, label);
    if (axis === undefined) return;
    this.axes[axis] = { name, label };
    const isIdentity = (_: Cell, i: number): boolean =>
      isDeviceName(around.fields[i].name) || isSourceName(around.fields[i].name);
    const assembler = entryOf(
      this.assemblers,
      around.cells.filter(isIdentity).join(),
      () => new AxisAssembler(this.out, MOST_WAITING[this.context.isFile ? 'file' : 'live']),
    );
    for (const [t, ...xyz] of assembler.add(axis, value, time)) {
      const isTimed = !Number.isNaN(t);
      this.chooser.push(this.typeFor(isTimed, around), [...(isTimed ? [t] : []), ...around.cells, ...xyz]);
    }
  }

  clear(): void {
    for (const assembler of this.assemblers.values()) assembler.clear();
  }

  /** Undefined if the value is not wanted. */
  private axisOf(name: string, label: string): number | undefined {
    const { sensors } = this.chooser;
    const { columns, otherSensor } = this.context;
    if (columns) {
      const axis = columns.slice(-3).findIndex((column) => isNamed(name, column));
      return axis < 0 ? undefined : axis;
    }
    const { axis, rank, group } = sensors.meaning(label);
    const isBare = rank === RANK.unnamed && !/\p{L}/u.test(group);
    return axis !== undefined && sensors.accepts(isBare && otherSensor ? `${otherSensor} ${label}` : label)
      ? axis
      : undefined;
  }

  private typeFor(isTimed: boolean, { fields, stated }: Surroundings): RecordType {
    const key = [
      isTimed,
      stated.unit,
      ...fields.map(({ name }) => name),
      ...this.axes.map(({ label }) => label),
    ].join('\n');
    return entryOf(this.types, key, () => {
      // The three are one sensor's, though only the first may bear its name.
      const { meaning } = fieldOf('', this.axes[0].label);
      const axes = this.axes.map(({ name }, axis) => ({ name, meaning: { ...meaning, axis } }));
      return { fields: [...(isTimed ? [OWN_TIME] : []), ...fields, ...axes], stated };
    });
  }
}

export function isNamed(name: string, wanted: string): boolean {
  return name.replace(/ ?[([].*/, '').toLowerCase() === wanted.toLowerCase();
}
