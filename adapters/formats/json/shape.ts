import type { FormatHints } from '../../../src/signal/reading.js';
import { axisSets, bestTime, isDeviceName, meaningOf, RANK } from '../names.js';
import { isObject, type JsonObject, type Path, parsePath, secondsOfStamp, valueAt } from './values.js';

/** Where a sender's records keep their samples. Each path leads to a number, or to a column of them. */
export interface Shape {
  time: Path | undefined;
  /** Three paths, or one to a list of rows: x, y and z, after the time if there are four. */
  axes: Path[];
  rank: number;
  /** The name of the sensor, as far as the paths tell it. */
  name: string;
  hints: FormatHints;
}

const DEEPEST = 8;
const MOST_LEAVES = 1000;
const SENSOR_PERIOD = "set the app's sampling period to 10000 µs";

/** The paths to all that is no object. */
function leavesOf(value: unknown, path: Path = [], leaves: Path[] = []): Path[] {
  const isStamp = isObject(value) && path.length > 0 && !Number.isNaN(secondsOfStamp(value));
  if (!isObject(value) || isStamp) leaves.push(path);
  else if (path.length < DEEPEST) {
    for (const [key, child] of Object.entries(value))
      if (leaves.length < MOST_LEAVES) leavesOf(child, [...path, key], leaves);
  }
  return leaves;
}

/** What is known of particular senders, by the marks that their records bear. */
function senderHints(record: JsonObject): FormatHints {
  const isAndroid =
    Array.isArray(record.values) &&
    'timestamp' in record &&
    ('accuracy' in record || String(record.type).startsWith('android.'));
  if (isAndroid)
    return {
      format: 'SensorServer or SensorSpot',
      unit: 'm/s2',
      hasGravity: !('type' in record),
      timeUnit: 'ns',
      rateAdvice: SENSOR_PERIOD,
    };
  if (isObject((isObject(record.msg) ? record.msg : record).linear_acceleration)) {
    return {
      format: 'ROS',
      unit: 'm/s2',
      rateAdvice: "raise the IMU driver's rate, and remove any throttle",
    };
  }
  if (isObject(record.buffer)) return { format: 'phyphox', unit: 'm/s2', timeUnit: 's' };
  if ('seconds_elapsed' in record) return { format: 'Sensor Logger', likelyUnit: 'm/s2' };
  if (
    typeof record.Time === 'string' &&
    Object.values(record).some((part) => isObject(part) && 'AccelXAxis' in part)
  ) {
    return {
      format: 'Tasmota',
      rateAdvice: "Tasmota's TelePeriod cannot go that low, so use a sketch that streams",
    };
  }
  return { format: 'json' };
}

function describe(record: JsonObject, time: Path | undefined, axes: Path[]): Shape {
  const name = axes[0].join(' ');
  const { rank, unit } = meaningOf(name);
  const known = senderHints(record);
  const stamp = time && valueAt(record, time);
  const isInSeconds = isObject(stamp) || (typeof stamp === 'string' && stamp.includes(':'));
  const hints = {
    ...known,
    columns: [...(time ? [time] : []), ...axes].map((path) => path.join('.').slice(0, 100)).join(),
    unit:
      known.unit ?? unit ?? meaningOf(`x (${typeof record.unit === 'string' ? record.unit : 'none'})`).unit,
    timeUnit: isInSeconds ? 's' : (known.timeUnit ?? meaningOf(time?.at(-1) ?? '').timeUnit),
  };
  return { time, axes, rank, name, hints };
}

export function shapeAsChosen(record: JsonObject, columns: readonly string[]): Shape | undefined {
  // A key may itself have a dot in it.
  const paths = columns.map((column) => (Object.hasOwn(record, column) ? [column] : parsePath(column)));
  if (paths.some((path) => valueAt(record, path) === undefined)) return undefined;
  return {
    ...describe(record, paths.length === 4 ? paths[0] : undefined, paths.slice(-3)),
    rank: RANK.total,
  };
}

export function findShape(record: JsonObject): Shape | undefined {
  const all = leavesOf(record);
  // phyphox describes each column with more fields beside its `buffer`.
  const leaves = isObject(record.buffer) ? all.filter((path) => path.at(-1) === 'buffer') : all;
  const meanings = leaves.map((path) => meaningOf(path.join(' ')));
  const timeAt = bestTime(leaves.map((path) => meaningOf(path.findLast((key) => key !== 'buffer') ?? '')));
  const time = timeAt === undefined ? undefined : leaves[timeAt];
  const candidates = axisSets(meanings).map((indices) =>
    describe(
      record,
      time,
      indices.map((index) => leaves[index]),
    ),
  );
  leaves.forEach((path, i) => {
    const value = valueAt(record, path);
    const { axis, rank, timeRank } = meanings[i];
    const mayBeVector =
      rank > RANK.unnamed ||
      (rank === RANK.unnamed && /^(values?|data|samples|readings|xyz)$/i.test(path.at(-1) ?? ''));
    if (!Array.isArray(value) || axis !== undefined || timeRank > 0 || !mayBeVector) return;
    if (Array.isArray(value[0]))
      candidates.push(
        describe(record, Array.isArray(time && valueAt(record, time)) ? time : undefined, [path]),
      );
    else if ([3, 6].includes(value.length) && !isObject(value[0]))
      candidates.push(
        describe(
          record,
          time,
          ['0', '1', '2'].map((index) => [...path, index]),
        ),
      );
  });
  return candidates.sort((a, b) => b.rank - a.rank)[0];
}

/** The name of a sensor that the record has axes of, which is no accelerometer. */
export function otherSensorOf(record: JsonObject): string | undefined {
  const names = leavesOf(record).map((path) => path.join('.'));
  return names.find((name) => meaningOf(name).rank === RANK.other);
}

/** Lists of records within a record, each with the name that it stands under. */
export function listsIn(record: JsonObject): [name: string, list: unknown[]][] {
  const lists = leavesOf(record).map((path): [string, unknown] => [path.join(' '), valueAt(record, path)]);
  return lists.filter(
    (entry): entry is [string, unknown[]] => Array.isArray(entry[1]) && isObject(entry[1][0]),
  );
}

export function deviceOf(record: JsonObject): string | undefined {
  for (const key in record) {
    const id = record[key];
    if (key.length >= 6 && isDeviceName(key) && (typeof id === 'string' || typeof id === 'number'))
      return String(id);
  }
  return undefined;
}
