import { TRENDS } from '../../../src/analyses/index.js';
import { mean } from '../../../src/helpers/numeric.js';
import type { StatusMessage } from '../../../src/messages/index.js';
import type { SamplesMessage } from '../../../src/messages/samples.js';
import type { Trends } from '../../../src/messages/timeline.js';
import { groupsOf } from '../../../src/helpers/maps.js';

export const REMEMBERED_SECONDS = 3600;

/** About as many as a chart has room for. */
const MOST_ROWS = 720;
const COLUMNS = ['t', 'activity', 'error', ...TRENDS.map(({ key }) => key)];
const AXES = ['x', 'y', 'z'] as const;

const highest = (values: number[]): number => Math.max(...values);

/** A few figures for each second of the last hour, in a ring. */
export class TrendRing {
  private readonly values = new Float64Array(COLUMNS.length * REMEMBERED_SECONDS);
  private rows = 0;
  /** Of the samples since the last row. */
  private readonly sums = new Float64Array(AXES.length);
  private squares = 0;
  private count = 0;

  observe(samples: SamplesMessage): void {
    for (let c = 0; c < AXES.length; c++) {
      for (const value of samples[AXES[c]]) {
        this.sums[c] += value;
        this.squares += value * value;
      }
    }
    this.count += samples.x.length;
  }

  add(status: StatusMessage, error: number | null): void {
    const row = [status.t, this.takeActivity(), error, ...TRENDS.map(({ read }) => read(status))];
    const at = COLUMNS.length * (this.rows++ % REMEMBERED_SECONDS);
    this.values.set(
      row.map((value) => Number(value ?? Number.NaN)),
      at,
    );
  }

  /** The rows after `since`, thinned. Groups begin at whole multiples of the step, so they stay the same from call to call. */
  thinned(since: number): Trends {
    const rows: number[] = [];
    for (let row = Math.max(0, this.rows - REMEMBERED_SECONDS); row < this.rows; row++)
      if (this.read(row, 't') > since) rows.push(row);
    const span = rows.length > 0 ? this.read(this.rows - 1, 't') - this.read(rows[0], 't') : 0;
    const step = Math.max(1, Math.ceil(span / MOST_ROWS));
    const groups = groupsOf(rows, (row) => Math.floor(this.read(row, 't') / step));
    const columnOf = (column: string, sumUp: (values: number[]) => number): (number | null)[] =>
      groups.map((group) => {
        const known = group.map((row) => this.read(row, column)).filter(Number.isFinite);
        return known.length > 0 ? Number(sumUp(known).toPrecision(3)) : null;
      });
    return {
      step,
      t: groups.map((group) => this.read(highest(group), 't')),
      activity: columnOf('activity', mean),
      error: columnOf('error', mean),
      ...Object.fromEntries(
        TRENDS.map(({ key, limit }) => [key, columnOf(key, limit === undefined ? mean : highest)]),
      ),
    };
  }

  private read(row: number, column: string): number {
    return this.values[COLUMNS.length * (row % REMEMBERED_SECONDS) + COLUMNS.indexOf(column)];
  }

  private takeActivity(): number | null {
    const { count, squares, sums } = this;
    const gravity = Math.hypot(...sums) / count;
    [this.count, this.squares] = [0, 0];
    sums.fill(0);
    return count > 0 ? Math.sqrt(Math.max(0, squares / count - gravity ** 2)) : null;
  }
}
