import type { FormatHints } from '../../../src/signal/reading.js';
import { quote } from '../../../src/helpers/text.js';
import type { ReadingContext } from '../reading-context.js';
import { axesByName, axesByPosition, columnsAsChosen, inStatedOrder, titlesOf } from './axes.js';
import { type ClockChoice, chooseClock, clockAsChosen } from './clock.js';
import { type Column, columnsOf, narrowed } from './columns.js';
import { kindColumnOf, onlyValueWithGravity, sourceColumnOf } from './identity.js';
import { isDeviceName, isValueName, meaningOf, RANK } from './names.js';
import type { Cell, RecordType, Stated } from './record-type.js';
import { Verdicts } from './verdicts.js';

/** Which cells of a record hold what. */
export interface Choice {
  /** x, y and z. Where each record has one value, it is that alone, and `axisName` says which. */
  axes: Column[];
  axisName?: Column;
  /** With `axisName`: InfluxDB's tags, which together tell one series from another. */
  tags: Column[];
  clock: ClockChoice | undefined;
  /** It names the stream. */
  device: Column | undefined;
  /** It names the kind of sensor. */
  kind: Column | undefined;
  /** It tells sensors apart. With `only`, the records with other values are no acceleration. */
  source: { column: Column; isVaried: boolean; only: string | undefined } | undefined;
  hints: FormatHints;
  doubts: string[];
}

interface Found {
  axes: Column[];
  axisName?: Column;
  /** Without names: the columns that stand where a time would. */
  leading?: Column[];
  time?: Column;
}

export function isPositional({ fields }: RecordType): boolean {
  return fields.every(({ name, role }) => name === '' || role !== undefined);
}

function oneValueARecord(columns: readonly Column[], chosen: readonly string[] = []): Found | undefined {
  const value = columns.find(({ name }) => isValueName(name));
  const namesAxis = (text: string): boolean => chosen.includes(text) || meaningOf(text).axis !== undefined;
  const axisName = columns.find(({ kind, texts }) => kind === 'text' && [...new Set(texts)].some(namesAxis));
  return value && axisName && { axes: [value], axisName };
}

function findAxes(
  type: RecordType,
  columns: Column[],
  context: ReadingContext,
  verdicts: Verdicts,
): Found | string {
  if (context.columns) {
    const chosen = columnsAsChosen(columns, context.columns);
    if (typeof chosen === 'string') return oneValueARecord(columns, context.columns) ?? chosen;
    return { axes: chosen.slice(-3), time: chosen.length === 4 ? chosen[0] : undefined };
  }
  const found = isPositional(type) ? axesByPosition(columns, verdicts) : axesByName(columns, verdicts);
  if (found) return { ...found, axes: inStatedOrder(found.axes, type.stated, verdicts) };
  if (isPositional(type)) return 'The rows have fewer than three numbers for x, y and z.';
  return (
    oneValueARecord(columns) ??
    `The header ${quote(titlesOf(columns), 120)} names no accelerometer axes; if it has some, choose them with --columns.`
  );
}

/** The records of the best kind of sensor among them. */
function ofBestKind(columns: Column[], kind: Column | undefined): Column[] {
  const ranks = new Map([...new Set(kind?.texts)].map((text) => [text, meaningOf(text).rank]));
  const best = Math.max(...ranks.values());
  return kind ? narrowed(columns, (row) => ranks.get(kind.texts[row]) === best) : columns;
}

function ofFirstValue(
  columns: Column[],
  by: Column | undefined,
  value: string | undefined = by?.texts[0],
): Column[] {
  return by ? narrowed(columns, (row) => by.texts[row] === value) : columns;
}

/** Decides from a type's names and its first records, or says why they hold no acceleration. */
export function choose(type: RecordType, rows: readonly Cell[][], context: ReadingContext): Choice | string {
  const verdicts = new Verdicts();
  const all = columnsOf(type, rows, context.dateOrder);
  const kind = kindColumnOf(all);
  const device = all.find(({ name }) => isDeviceName(name));
  const wanted = ofBestKind(all, kind);
  const columns = ofFirstValue(wanted, device && wanted[device.index]);
  const found = findAxes(type, columns, context, verdicts);
  if (typeof found === 'string') return found;
  const { axes, axisName } = found;
  const { rank, unit } = axes[0].meaning;
  const isAnonymous = rank === RANK.unnamed && !unit && !kind && !type.stated.sensor && !context.columns;
  if (isAnonymous && context.otherSensor)
    return `Its name says that this is no accelerometer (${context.otherSensor}); use the accelerometer's data, or insist with --columns.`;

  const { clock, source } = clockAndSourceOf(columns, found, {
    device,
    stated: type.stated,
    context,
    verdicts,
  });
  const date = all.find(({ index }) => index === clock?.column.dateIndex);
  const used = [date, clock?.column, clock?.fraction?.column, axisName, ...axes].filter(
    (each) => each !== undefined,
  );
  const shown = titlesOf(used.filter(({ role }) => role !== 'clock'));
  const hasSpare = all.some(
    ({ kind, role, index }) => kind === 'number' && !role && !used.some((each) => each.index === index),
  );
  const isClockLate =
    clock?.column.kind === 'number' && !clock.column.role && clock.column.index > axes[0].index;
  if (found.leading && (hasSpare || isClockLate))
    verdicts.doubt(
      `The rows have no header, so columns ${shown} are taken as ${clock ? 't,x,y,z' : 'x,y,z'}; if that is wrong, give --columns.`,
    );
  const { tick: _tick, sensor: _sensor, axisOrder: _axisOrder, ...stated } = type.stated;
  const dates = clock?.column.dateOrder;
  const hints: FormatHints = {
    ...stated,
    columns: shown,
    unit: unit ?? stated.unit,
    timeUnit: clock?.unit,
    passedOver: verdicts.passedOver.length > 0 ? verdicts.passedOver : undefined,
    identity: (device ?? source?.column)?.title,
    dateOrder: dates?.value,
    hasNoZone: clock?.column.hasNoZone || undefined,
    standing: {
      columns: context.columns ? 'given' : verdicts.standing(found.leading === undefined),
      dateOrder: dates?.standing,
    },
  };
  const isTag = ({ name, index }: Column): boolean =>
    index > (axisName?.index ?? 0) && /^[^_]/.test(name) && !isDeviceName(name);
  const tags = axisName?.name === '_field' ? all.filter(isTag) : [];
  for (const column of [...used, ...tags, device, kind, source?.column]) forgetRecords(column);
  const ownClock = clock && {
    column: clock.column,
    scale: clock.scale,
    fraction: clock.fraction,
    unit: clock.unit,
  };
  return { axes, axisName, tags, clock: ownClock, device, kind, source, hints, doubts: verdicts.doubts };
}

/** A choice lasts as long as its sender is remembered, and the records that it was made from would be most of its size. */
function forgetRecords(column: Column | undefined): void {
  if (column) Object.assign(column, { texts: [], values: [] });
}

interface Known {
  device: Column | undefined;
  stated: Stated;
  context: ReadingContext;
  verdicts: Verdicts;
}

/** Each helps to find the other: a rough clock shows sensors that take turns, and one sensor's records show the true clock. */
function clockAndSourceOf(
  columns: Column[],
  { axes, axisName, leading = [], time }: Found,
  { device, stated, context, verdicts }: Known,
): Pick<Choice, 'clock' | 'source'> {
  const taken = new Set([...axes, axisName, device].map((column) => column?.index));
  const spareOf = (among: Column[]): Column[] => among.filter(({ index }) => !taken.has(index));
  const clockIn = (among: Column[], hears: Verdicts): ClockChoice | undefined => {
    const given = time ?? among.find(({ role }) => role === 'clock');
    if (given) return clockAsChosen(among[given.index], spareOf(among), stated);
    return context.columns && !axisName ? undefined : chooseClock(spareOf(among), leading, stated, hears);
  };
  // Records of one value each take turns anyway, so there only a name can tell sensors apart.
  const column = axisName
    ? sourceColumnOf(spareOf(columns), [], undefined)
    : sourceColumnOf(spareOf(columns), axes, clockIn(columns, new Verdicts())?.column);
  const only = column && !axisName ? onlyValueWithGravity(column, axes) : undefined;
  if (only !== undefined)
    verdicts.doubt(
      `Column ${column?.title} tells several sensors apart. Only the rows with ${only} show gravity, so they alone are read.`,
    );
  const ofOneSensor = ofFirstValue(columns, column, only);
  return {
    clock: clockIn(ofFirstValue(ofOneSensor, axisName && ofOneSensor[axisName.index]), verdicts),
    source: column && { column, isVaried: new Set(column.texts).size > 1, only },
  };
}
