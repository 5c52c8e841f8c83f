import { quote } from '../../../src/helpers/text.js';
import {
  type Column,
  isConstant,
  isWhole,
  LEAST_EVIDENCE,
  onlyTurns,
  shareOf,
  showsGravity,
  stepsOf,
  vectorsOf,
} from './columns.js';
import { axisSets, isAcceleration, meaningOf, RANK } from './names.js';
import type { Stated } from './record-type.js';
import type { Verdicts } from './verdicts.js';

export function titlesOf(columns: readonly Column[]): string {
  return columns.map(({ title }) => title).join();
}

/** The columns that the user chose by name or by position from 1, or why they cannot be had. */
export function columnsAsChosen(columns: readonly Column[], chosen: readonly string[]): Column[] | string {
  const simplify = (name: string): string => name.toLowerCase().trim();
  const found = chosen.map(
    (wanted) =>
      columns.find(({ name }) => name === wanted) ??
      columns.find(({ name }) => simplify(name) === simplify(wanted)) ??
      columns.find(({ name }) => simplify(name.replace(/[([].*/, '')) === simplify(wanted)) ??
      columns[Number(wanted) - 1],
  );
  const missing = found.findIndex((column) => column === undefined);
  if (missing < 0) return found;
  const names = columns.some(({ name, role }) => name && !role)
    ? `a name from ${quote(titlesOf(columns), 200)}, or `
    : '';
  return `There is no column ${quote(chosen[missing])}; give --columns ${names}a position from 1 to ${columns.length}.`;
}

/** Why the values of three columns cannot be a measured acceleration, if they cannot. */
function flawOf(axes: readonly Column[]): string | undefined {
  if (axes[0].texts.length < LEAST_EVIDENCE) return undefined;
  if (axes.every(({ kind }) => kind === 'empty')) return 'they are empty';
  if (axes.every(isConstant)) return 'they do not move';
  return onlyTurns(axes) ? 'their length never changes, like that of a direction or of gravity' : undefined;
}

function doubtIfOnlyTurning(axes: readonly Column[], verdicts: Verdicts): void {
  if (!onlyTurns(axes)) return;
  verdicts.doubt(
    `The length of ${titlesOf(axes)} never changes, so they may be a direction or gravity, and no measurement; choose others with --columns.`,
  );
}

/** The best set of three that the names offer, unless its values speak against it. */
export function axesByName(columns: readonly Column[], verdicts: Verdicts): { axes: Column[] } | undefined {
  const isRotation = (set: Column[]): boolean => {
    const w = columns.find(({ meaning }) => meaning.group === `${set[0].meaning.group} w`.trim());
    return w !== undefined && set[0].meaning.rank === RANK.unnamed && isQuaternion([...set, w]);
  };
  const sets = axisSets(columns.map(({ meaning }) => meaning))
    .map((set) => set.map((i) => columns[i]))
    .filter((set) => !isRotation(set));
  const axes = sets.find((set) => flawOf(set) === undefined) ?? sets.at(0);
  if (!axes) return onlyThreeAccelerations(columns, verdicts);
  for (const set of sets.filter((other) => other !== axes)) {
    const flaw = flawOf(set);
    const isRival = flaw === undefined && set[0].meaning.rank === axes[0].meaning.rank;
    const lack = set[0].meaning.rank === RANK.gravityFree ? 'they leave gravity out' : 'their names say less';
    verdicts.passOver(titlesOf(set), flaw ?? (isRival ? 'they come later' : lack));
    if (isRival)
      verdicts.doubt(
        `The names offer several sensors, so ${titlesOf(axes)} are read, and not ${titlesOf(set)}; choose with --columns.`,
      );
  }
  const others = columns.filter(({ meaning }) => meaning.axis !== undefined && meaning.rank === RANK.other);
  if (others.length > 0) verdicts.passOver(titlesOf(others), 'their names are not those of an acceleration');
  doubtIfOnlyTurning(axes, verdicts);
  return { axes };
}

/** Three columns that are accelerations by their names or units, and have no x, y and z in their names. */
function onlyThreeAccelerations(
  columns: readonly Column[],
  verdicts: Verdicts,
): { axes: Column[] } | undefined {
  const axes = columns.filter(({ kind, meaning }) => kind === 'number' && isAcceleration(meaning));
  if (axes.length !== 3) return undefined;
  verdicts.doubt(
    `No names say which axis is which, so ${titlesOf(axes)} are taken as x,y,z; for another order, give --columns.`,
  );
  return { axes };
}

/** x, y and z, from three columns that stand in the order that the input states. A column's own name beats that. */
export function inStatedOrder(axes: Column[], { axisOrder }: Stated, verdicts: Verdicts): Column[] {
  const { order = 'xyz', isOfAxes } = axisOrder ?? {};
  if (order === 'xyz' || axes.some(({ name }) => meaningOf(name).axis !== undefined)) return axes;
  const shown = order.split('').join();
  if (!isOfAxes) {
    verdicts.doubt(
      `The input mentions the order ${shown}, but not of what, so ${titlesOf(axes)} are taken as x,y,z; if that is wrong, give --columns.`,
    );
    return axes;
  }
  verdicts.passOver(`${titlesOf(axes)} as x,y,z`, `the input says that they are ${shown}`);
  return ['x', 'y', 'z'].map((axis) => axes[order.indexOf(axis)]);
}

/** Whether a column hardly ever falls, and either rises or is too large to be an axis. */
function couldBeTime({ values }: Column, mayStandStill: boolean): boolean {
  const steps = stepsOf(values);
  const [falls, rises] = [shareOf(steps, (step) => step < 0), shareOf(steps, (step) => step > 0)];
  if (falls > 1 / 8) return false;
  return rises > 1 / 2 || Math.abs(values[0]) > 2 ** 16 || (mayStandStill && !(falls > 0));
}

/** A few whole numbers, such as those of a device or a kind of sensor, before three columns that vary far more. */
function isCode([column, ...following]: readonly Column[]): boolean {
  const variety = ({ texts }: Column): number => new Set(texts).size;
  const isVaried = (other: Column): boolean => variety(other) > 4 * variety(column) || !isWhole(other);
  return isWhole(column) && variety(column) <= 8 && following.slice(0, 3).every(isVaried);
}

/** How many of the first numbers are clocks, counters and codes. */
function countLeading(numbers: readonly Column[], hasDate: boolean): number {
  const isLeading = (place: number): boolean => {
    const column = numbers[place];
    if (place === 0 && !hasDate && couldBeTime(column, numbers.length === 4)) return true;
    if (column.values.length < LEAST_EVIDENCE) return false;
    const isCounted = isWhole(column) || place === numbers.length - 4 || (place === 1 && isWhole(numbers[0]));
    return (isCounted && couldBeTime(column, false)) || isCode(numbers.slice(place));
  };
  let count = 0;
  while (count < numbers.length - 3 && isLeading(count)) count++;
  return count;
}

function isQuaternion(columns: readonly Column[]): boolean {
  return (
    columns.length === 4 && vectorsOf(columns).every((vector) => Math.abs(Math.hypot(...vector) - 1) < 0.002)
  );
}

/** Each three in a row that could be one sensor's. Constants and quaternions stand between sensors. */
function triplesIn(numbers: readonly Column[]): Column[][] {
  const runs: Column[][] = [[]];
  for (let at = 0; at < numbers.length; at++) {
    const isRotation = isQuaternion(numbers.slice(at, at + 4));
    if (isRotation || isConstant(numbers[at])) runs.push([]);
    else runs[runs.length - 1].push(numbers[at]);
    if (isRotation) at += 3;
  }
  // A lone value, such as a temperature, may stand between two sensors, so the last three are tried too.
  return runs
    .flatMap((run) => [...run.map((_, at) => (at % 3 === 0 ? run.slice(at, at + 3) : [])), run.slice(-3)])
    .filter((triple) => triple.length === 3);
}

/** With no names: the first three numbers after the clocks, unless only a later three move and show gravity. */
export function axesByPosition(
  columns: readonly Column[],
  verdicts: Verdicts,
): { axes: Column[]; leading: Column[] } | undefined {
  const own = columns.filter(({ role }) => !role);
  const numbers = own.filter(({ kind }) => kind === 'number');
  if (numbers.length < 3) return undefined;
  const hasDate = own.some(({ kind }) => kind === 'date');
  const rest = numbers.slice(countLeading(numbers, hasDate));
  const first = rest.slice(0, 3);
  const isLikely = (triple: Column[]): boolean => showsGravity(triple) && flawOf(triple) === undefined;
  const isFirstKept =
    first[0].texts.length < LEAST_EVIDENCE || (isLikely(first) && !isQuaternion(rest.slice(0, 4)));
  const axes = isFirstKept ? first : (triplesIn(rest).find(isLikely) ?? first);
  if (axes[0] !== first[0]) verdicts.passOver(titlesOf(first), flawOf(first) ?? 'they show no gravity');
  doubtIfOnlyTurning(axes, verdicts);
  const leading = numbers.slice(0, numbers.length - rest.length);
  return { axes, leading: leading.filter((column) => couldBeTime(column, numbers.length === 4)) };
}
