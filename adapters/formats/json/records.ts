import { BoundedMap, entryOf } from '../../../src/helpers/maps.js';
import { quote } from '../../../src/helpers/text.js';
import type { Chooser } from '../choice/chooser.js';
import { isDeviceName, isSourceName, isTagName, meaningOf, RANK } from '../choice/names.js';
import { MOST_LAYOUTS, type RecordType, type Stated } from '../choice/record-type.js';
import { axisOrderIn, statementOf } from '../choice/statements.js';
import type { Collector } from '../collector.js';
import type { ReadingContext } from '../reading-context.js';
import { cellAt, holdsOneAxis, type Leaf, leavesOf, type Plan, planFor, structureOf } from './plan.js';
import { senderHints } from './senders.js';
import { isObject, type JsonObject, numberOf, parsePath, valueAt } from './values.js';

export const EXAMPLE = '{"t":12.34,"x":0.1,"y":-0.2,"z":1}';

const MOST_NESTED_LISTS = 2;
const ROWS_AT_ONCE = 256;

/** What a record inherits from those that it is listed in. */
interface Outer {
  leaves: Leaf[];
  sensor?: string;
  stated: Stated;
  depth: number;
}

type TypedPlan = Plan & { type: RecordType };

function statementsOf(leaves: readonly Leaf[]): Stated {
  const statements = leaves.map(({ path, value }) => statementOf(path.at(-1) ?? '', numberOf(value)));
  return Object.assign({}, ...statements.reverse()) as Stated;
}

/** From a text such as `"name": "Accelerometer (z,x,y)"`, a list of three letters, or a key. */
function axisOrderOf(leaves: readonly Leaf[]): Stated {
  const orders = leaves.map(({ name, value }) => {
    const isText = typeof value === 'string' || (Array.isArray(value) && typeof value[0] === 'string');
    return axisOrderIn(`${name}: ${isText ? String(value.slice(0, 200)) : ''}`);
  });
  return (
    orders.find(({ axisOrder }) => axisOrder?.isOfAxes) ?? orders.find(({ axisOrder }) => axisOrder) ?? {}
  );
}

/** Turns JSON records of any structure into rows for the chooser: flat, nested, as a vector, in columns or in lists. */
export class RecordReader {
  private readonly known = new BoundedMap<string, TypedPlan>(MOST_LAYOUTS);
  /** The time and the axes of the last row of the last batch. */
  private lastRow = '';

  constructor(
    private readonly chooser: Chooser,
    private readonly out: Collector,
    private readonly context: ReadingContext,
  ) {}

  /** It yields now and then, so that a record of many rows can be put down. */
  *read(record: JsonObject, line: number, outer: Outer): Generator<void> {
    const own = leavesOf(record).filter(({ path }) => !isObject(record.buffer) || path.at(-1) === 'buffer');
    const chosen = this.chosenLeaves(record);
    const leaves = [
      ...chosen,
      ...own.filter(({ name }) => !chosen.some((leaf) => leaf.name === name)),
      ...outer.leaves,
    ];
    const unit = typeof record.unit === 'string' ? record.unit : undefined;
    const key = [
      outer.sensor,
      outer.stated.axisOrder?.order,
      unit,
      chosen.length,
      holdsOneAxis(own),
      ...leaves.map(structureOf),
    ].join('\n');
    const plan = entryOf(this.known, key, () => this.plan(record, leaves, chosen.length, { ...outer, unit }));
    if (plan.hasSamples && (chosen.length > 0 || !this.context.columns))
      return yield* this.readRows(record, leaves, plan, line);
    const lists = own.filter(({ value }) => Array.isArray(value) && isObject(value[0]));
    if (lists.length === 0 || outer.depth >= MOST_NESTED_LISTS) return this.readOther(own, outer, line);
    for (const { path, value } of lists) {
      const around = this.outerFor(path.join(' '), own, outer);
      for (const [index, item] of (value as unknown[]).entries()) {
        if (isObject(item)) yield* this.read(item, line, around);
        if (index % ROWS_AT_ONCE === ROWS_AT_ONCE - 1) yield;
      }
    }
  }

  /** Empty unless the record has every path of `--columns`. */
  private chosenLeaves(record: JsonObject): Leaf[] {
    const leaves = (this.context.columns ?? []).map((name) => {
      // A key may itself have a dot in it.
      const path = Object.hasOwn(record, name) ? [name] : parsePath(name);
      return { path, name, value: valueAt(record, path) };
    });
    return leaves.some(({ value }) => value === undefined) ? [] : leaves;
  }

  private plan(
    record: JsonObject,
    leaves: Leaf[],
    chosen: number,
    outer: Outer & { unit: string | undefined },
  ): TypedPlan {
    const plan = planFor(leaves, chosen, this.context.isFile);
    const isBatch = plan.lists.length > 0;
    const ofUnit = `x (${outer.unit ?? 'none'})`;
    const { rank, unit } = meaningOf(ofUnit);
    const stated = {
      unit,
      ...outer.stated,
      ...(isBatch && statementsOf(leaves)),
      ...axisOrderOf(leaves),
      ...senderHints(record),
      sensor: rank === RANK.other ? ofUnit : outer.sensor,
    };
    return { ...plan, type: { fields: plan.fields, stated } };
  }

  private outerFor(listName: string, own: Leaf[], outer: Outer): Outer {
    const { sensors } = this.chooser;
    const plain = own.filter(({ value }) => !Array.isArray(value));
    const isInherited = ({ name, path }: Leaf): boolean =>
      isDeviceName(name) || isSourceName(name) || sensors.meaning(path.at(-1) ?? '').timeRank > 0;
    const tags = plain
      .filter(({ name, value }) => isTagName(name) && typeof value === 'string')
      .map(({ value }) => value);
    const unit = plain.find(({ name }) => /^units?$/.test(name))?.value;
    return {
      leaves: [...plain.filter(isInherited).map((leaf) => ({ ...leaf, isOuter: true })), ...outer.leaves],
      sensor: [
        outer.sensor,
        ...tags.filter((tag) => sensors.meaning(tag as string).rank !== RANK.unnamed),
        listName,
      ].join(' '),
      stated: {
        ...outer.stated,
        ...statementsOf(plain),
        ...axisOrderOf(own),
        ...(typeof unit === 'string' && { unit: sensors.meaning(`x (${unit})`).unit }),
      },
      depth: outer.depth + 1,
    };
  }

  /** A record with no acceleration is another sensor's, or the protocol's own, or else a fault. */
  private readOther(leaves: Leaf[], outer: Outer, line: number): void {
    const { sensors } = this.chooser;
    const tags = leaves.filter(({ name }) => isTagName(name)).map(({ value }) => String(value));
    const other = [...tags, outer.sensor ?? '', ...leaves.map(({ name }) => name)].find(
      (name) => sensors.meaning(name).rank === RANK.other || name.startsWith('android.'),
    );
    if (other !== undefined && !this.context.columns) return sensors.ignore(other);
    const cure = this.context.columns
      ? 'it lacks a path of --columns'
      : `no x, y and z were found; send ${EXAMPLE}, or give their paths with --columns`;
    this.out.rejectAt(
      line,
      'bad-record',
      `A record with the keys ${quote([...new Set(leaves.map(({ path }) => path[0]))].join())} was skipped, as ${cure}.`,
    );
  }

  /** Columns may differ in length, and a sender that keeps its buffer repeats the rows that it has sent. */
  private *readRows(record: JsonObject, leaves: Leaf[], plan: TypedPlan, line: number): Generator<void> {
    const { origins, lists, times, type } = plan;
    // ROS marks a reading that is to be ignored by a covariance of -1.
    if (valueAt(record.msg ?? record, ['linear_acceleration_covariance', '0']) === -1) return;
    const lengths = lists.map(({ leaf }) => (leaves[leaf].value as unknown[] | null)?.length ?? 0);
    const count = lengths.length > 0 ? Math.min(...lengths) : 1;
    const textOf = (row: number): string => lists.map((origin) => cellAt(leaves, origin, row)).join();
    let first = times ? count : 0;
    while (first > 0 && textOf(first - 1) !== this.lastRow)
      if (--first % ROWS_AT_ONCE === ROWS_AT_ONCE - 1) yield;
    for (let row = first; row < count; row++) {
      this.chooser.push(
        type,
        origins.map((origin) => cellAt(leaves, origin, row)),
        line,
      );
      if (row % ROWS_AT_ONCE === ROWS_AT_ONCE - 1) yield;
    }
    if (times && count > 0) this.lastRow = textOf(count - 1);
  }
}
