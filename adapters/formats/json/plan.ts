import { axisSets, isValueName, type Meaning, meaningOf, RANK } from '../choice/names.js';
import { type Cell, type Field, fieldOf } from '../choice/record-type.js';
import { isNumber } from '../numbers.js';
import { isObject, type JsonObject, type Path, secondsOfStamp } from './values.js';

/** A value of a record that is no object. */
export interface Leaf {
  path: Path;
  name: string;
  value: unknown;
  /** It belongs to a record around this one. */
  isOuter?: boolean;
}

/** Where a field's cells are: in a leaf itself, at a `place` in it, or in each of its items. */
interface Origin {
  leaf: number;
  place?: number;
  isPerRow: boolean;
}

/** How records of one structure become rows of cells. */
export interface Plan {
  fields: Field[];
  origins: Origin[];
  hasSamples: boolean;
  /** Where the samples come in lists: those of the axes, and that of the times. */
  lists: Origin[];
  times: Origin | undefined;
}

const DEEPEST = 8;
const MOST_LEAVES = 1000;
const WIDEST = 64;
const VECTOR_NAME = /^(values?|data|samples|readings|xyz)$/i;

export function leavesOf(record: JsonObject, above: Path = [], leaves: Leaf[] = []): Leaf[] {
  for (const key in record) {
    if (leaves.length >= MOST_LEAVES) break;
    const [path, value] = [above.concat(key), record[key]];
    if (!isObject(value) || !Number.isNaN(secondsOfStamp(value)))
      leaves.push({ path, name: above.length > 0 ? path.join('.') : key, value });
    else if (path.length < DEEPEST) leavesOf(value, path, leaves);
  }
  return leaves;
}

/** The same for leaves that one plan serves. */
export function structureOf({ name, value }: Leaf): string {
  if (!Array.isArray(value)) return name;
  const [first] = value as unknown[];
  const length = Array.isArray(first)
    ? `x${first.length}`
    : isObject(first)
      ? 'of records'
      : Math.min(value.length, 7);
  return `${name} [${length}]`;
}

function meaningOfLeaf({ path, value }: Leaf): Meaning {
  // phyphox has each column's values under `buffer`.
  const { timeRank, timeUnit } = meaningOf(path.findLast((key) => key !== 'buffer') ?? '');
  return { ...meaningOf(path.join(' ')), timeRank, timeUnit: isObject(value) ? 's' : timeUnit };
}

/** The names that a record lists for the cells of its rows, as texts or as objects with a name and a unit. */
function namesFor(width: number, leaves: readonly Leaf[]): Field[] | undefined {
  const toField = (item: unknown): Field | undefined => {
    const { name, unit, units = unit } = isObject(item) ? item : { name: item };
    if (typeof name !== 'string' || isNumber(name)) return undefined;
    return fieldOf(name, typeof units === 'string' && !/^n\/?a$/i.test(units) ? `${name} (${units})` : name);
  };
  const lists = leaves.map(({ value }) =>
    Array.isArray(value) && value.length === width ? value.map(toField) : [undefined],
  );
  return lists.find((list): list is Field[] => list.every((field) => field !== undefined));
}

function vectorFields({ name }: Leaf, meaning: Meaning, width: number): Field[] {
  const axes = [0, 1, 2].map((axis) => ({
    name: `${name}.${axis + Number(width === 4)}`,
    meaning: { ...meaning, axis },
  }));
  return width === 4 ? [fieldOf(`${name}.0`, 'time'), ...axes] : axes;
}

/** A leaf's fields. A list may be a column, a vector, or rows. */
function partsOf(leaf: Leaf, leaves: readonly Leaf[], isChosen: boolean): [Field, Omit<Origin, 'leaf'>][] {
  const { name, value, path } = leaf;
  const meaning = meaningOfLeaf(leaf);
  if (!Array.isArray(value)) return [[{ name, meaning }, { isPerRow: false }]];
  if (isChosen || meaning.axis !== undefined || meaning.timeRank > 0)
    return [[{ name, meaning }, { isPerRow: true }]];
  const [first] = value as unknown[];
  const isPerRow = Array.isArray(first);
  const width = isPerRow ? first.length : value.length;
  if (isObject(first) || (typeof first === 'string' && Number.isNaN(Number(first))) || width > WIDEST)
    return [];
  const isVector =
    meaning.rank > RANK.unnamed || (meaning.rank === RANK.unnamed && VECTOR_NAME.test(path.at(-1) ?? ''));
  const listed = isVector ? namesFor(width, leaves) : undefined;
  const fits = isPerRow ? width >= 3 : width === 3 || width === 6;
  const fields = listed ?? (isVector && fits ? vectorFields(leaf, meaning, width) : []);
  return fields.map((field, place) => [field, { place, isPerRow }]);
}

/** Whether a record has one value, and a text that names its axis. */
export function holdsOneAxis(leaves: readonly Leaf[]): boolean {
  const namesAxis = ({ value }: Leaf): boolean =>
    typeof value === 'string' && meaningOf(value).axis !== undefined;
  return leaves.some(({ name }) => isValueName(name)) && leaves.some(namesAxis);
}

/** The first `chosen` leaves are those of `--columns`. */
export function planFor(leaves: readonly Leaf[], chosen: number, isFile: boolean): Plan {
  const parts = leaves.flatMap((leaf, index) =>
    (chosen > 0 && index >= chosen && Array.isArray(leaf.value)
      ? []
      : partsOf(leaf, leaves, index < chosen)
    ).map(([field, origin]) => ({ field, origin: { ...origin, leaf: index } })),
  );
  const [axes] =
    chosen > 0 ? [[3, 2, 1].map((back) => chosen - back)] : axisSets(parts.map(({ field }) => field.meaning));
  const isBatch = axes !== undefined && parts[axes[0]].origin.isPerRow;
  const clock = parts.find(({ field }) => field.meaning.timeRank > 0);
  // Times from 0 after a batch's own time are offsets. A file shows that by its later batches, which a live sender cannot wait for.
  const isOffsets = ({ field, origin }: (typeof parts)[number]): boolean =>
    !isFile &&
    chosen === 0 &&
    field.meaning.timeRank > 0 &&
    clock?.origin.isPerRow === false &&
    cellAt(leaves, origin, 0) === 0;
  const used = parts.filter((part) => !part.origin.isPerRow || (isBatch && !isOffsets(part)));
  // One time for many samples may be when they were sent, or when the recording began.
  const isLoose = ({ leaf, isPerRow }: Origin): boolean =>
    leaves[leaf].isOuter === true || (isBatch && !isPerRow);
  const times = used.find(
    ({ field, origin }) => origin.isPerRow && origin.place === undefined && field.meaning.timeRank > 0,
  )?.origin;
  return {
    lists: isBatch ? [...axes.map((index) => parts[index].origin), ...(times ? [times] : [])] : [],
    times,
    fields: used.map(({ field, origin }) =>
      field.meaning.timeRank > 0 && isLoose(origin) ? { ...field, role: 'loose-clock' } : field,
    ),
    origins: used.map(({ origin }) => origin),
    hasSamples: axes !== undefined || holdsOneAxis(leaves),
  };
}

export function cellAt(leaves: readonly Leaf[], { leaf, place, isPerRow }: Origin, row: number): Cell {
  const itemOf = (list: unknown, index: number): unknown => (Array.isArray(list) ? list[index] : undefined);
  const whole = isPerRow ? itemOf(leaves[leaf].value, row) : leaves[leaf].value;
  const value = place === undefined ? whole : itemOf(whole, place);
  if (typeof value === 'number' || typeof value === 'string') return value;
  return isObject(value) ? secondsOfStamp(value) : null;
}
