import { type Column, isWhole, LEAST_EVIDENCE, narrowed, shareOf, showsGravity } from './columns.js';
import { isSourceId, isSourceName, isTagName, meaningOf, namesSensor, RANK } from './names.js';

const MOST_SENSORS = 16;
const LEAST_TURNS = 4;

/** The column that says which kind of sensor each record is from, as `gyroscope` does. */
export function kindColumnOf(columns: readonly Column[]): Column | undefined {
  const texts = columns.filter(({ kind }) => kind === 'text');
  const isKind = (text: string): boolean => namesSensor(text) && meaningOf(text).rank !== RANK.unnamed;
  return (
    texts.find((column) => column.texts.slice(0, 2 * LEAST_EVIDENCE).some(isKind)) ??
    texts.find(({ name }) => isTagName(name))
  );
}

/** Each row at which a column changes to a value that it has had, with the last row that had it. */
function turnsOf({ texts }: Column): [row: number, earlier: number][] {
  const lastRows = new Map<string, number>();
  const turns: [number, number][] = [];
  texts.forEach((text, row) => {
    const earlier = lastRows.get(text);
    if (earlier !== undefined && earlier < row - 1) turns.push([row, earlier]);
    lastRows.set(text, row);
  });
  return lastRows.size <= Math.min(MOST_SENSORS, texts.length / 3) ? turns : [];
}

/** Sensors take turns if a record follows on from the last one of its own value, and not from the one just before it. */
function takesTurns(column: Column, axes: readonly Column[], clock: Column | undefined): boolean {
  const turns = turnsOf(column);
  if (turns.length < LEAST_TURNS) return false;
  const distance = (a: number, b: number): number =>
    Math.hypot(...axes.map(({ values }) => values[a] - values[b])) || 0;
  const sum = (term: (turn: [number, number]) => number): number =>
    turns.reduce((total, turn) => total + term(turn), 0);
  const jumps = sum(([row]) => distance(row, row - 1));
  // A column that is worked out from the signal, such as a tilt in degrees, takes turns with its mere noise.
  const noise = sum(([row]) => Math.hypot(...axes.map(({ values }) => values[row])) || 0) / 15;
  if (jumps > Math.max(noise, 2 * sum(([row, earlier]) => distance(row, earlier)))) return true;
  // Three numbers or more under one stamp are likelier to count the samples of a batch.
  const mayCount = column.kind === 'number' && !isSourceName(column.name) && new Set(column.texts).size > 2;
  if (!clock || mayCount) return false;
  // Two sensors that lie alike are told apart by the clock, which then stands still or goes back between them.
  const times = clock.values;
  const isSimultaneous = ([row, earlier]: [number, number]): boolean =>
    times[row] - times[row - 1] < (times[row] - times[earlier]) / (4 * (row - earlier));
  const goesBack = ([row]: [number, number]): boolean => times[row] < times[row - 1];
  const isEveryRow = turns.length > times.length / 2;
  return shareOf(turns, isEveryRow ? isSimultaneous : goesBack) > 1 / 3;
}

/** The column that tells several sensors apart: by its values where there are enough, or else by its name. */
export function sourceColumnOf(
  spare: readonly Column[],
  axes: readonly Column[],
  clock: Column | undefined,
): Column | undefined {
  const codes = spare.filter(
    (column) =>
      column.meaning.axis === undefined &&
      column.index !== clock?.index &&
      (column.kind === 'text' || (column.kind === 'number' && isWhole(column))),
  );
  const isSure = ({ name, kind, texts }: Column): boolean =>
    (isSourceId(name) || (kind === 'text' && /^sensor$/i.test(name))) &&
    (texts.length < LEAST_EVIDENCE || new Set(texts).size <= texts.length / 2);
  const named = codes.filter(({ name }) => isSourceName(name));
  return [...named, ...codes].find((column) => takesTurns(column, axes, clock)) ?? named.find(isSure);
}

/** Where a code stands for the kind of sensor, only one of its values shows gravity. */
export function onlyValueWithGravity(source: Column, axes: readonly Column[]): string | undefined {
  const values = [...new Set(source.texts)];
  if (isSourceName(source.name) || values.length < 2) return undefined;
  const withGravity = values.filter((value) =>
    showsGravity(narrowed(axes, (row) => source.texts[row] === value)),
  );
  return withGravity.length === 1 ? withGravity[0] : undefined;
}
