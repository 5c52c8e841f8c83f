import { list, number, optional, record, where } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';
import type { BreakKind } from './clock.js';

/** Half the width of the low-pass filter, in output samples. It is also the filter's delay. */
const FILTER_REACH = 3;
/** Senders faster than the output by more than this are filtered, so that vibration cannot alias. */
const FILTER_ABOVE = 1.3;
/** A reading this close to a grid point, in output samples, is on it. */
const ON_GRID = 1e-3;

export interface GridSink {
  sample(t: number, x: number, y: number, z: number): void;
  interrupt(kind: BreakKind): void;
}

export function isFiltered(period: number, rate: number): boolean {
  return period * rate * FILTER_ABOVE < 1;
}

/** A reading, with its time counted in output samples. */
interface Point {
  at: number;
  x: number;
  y: number;
  z: number;
}

interface State {
  /** Stream time of grid point 0. */
  origin: number | undefined;
  /** The sender's time that falls on a known grid point. A restart sets it anew. */
  anchor: { time: number; at: number } | undefined;
  next: number;
  points: Point[];
}

const STATE = where(
  record<State>({
    origin: optional(number),
    anchor: optional(record({ time: number, at: number })),
    next: number,
    points: list(record<Point>({ at: number, x: number, y: number, z: number })),
  }),
  ({ origin, anchor, points }) => points.length === 0 || (origin !== undefined && anchor !== undefined),
);

/** Puts readings of any rate on an even grid. A reading that is on the grid passes unchanged. */
export class Resampler extends Stateful<State> {
  constructor(
    private readonly sink: GridSink,
    private readonly rate: number,
    /** Hears each reading, with its time on the grid's clock. */
    private readonly onReading?: GridSink['sample'],
  ) {
    super({ origin: undefined, anchor: undefined, next: 0, points: [] }, STATE);
  }

  push(t: number, x: number, y: number, z: number, period: number): void {
    const { state } = this;
    state.origin ??= t;
    state.anchor ??= { time: t, at: state.next };
    const exact = state.anchor.at + (t - state.anchor.time) * this.rate;
    const nearest = Math.round(exact);
    const at = Math.abs(exact - nearest) < ON_GRID ? nearest : exact;
    if (state.points.length === 0) state.next = Math.max(state.next, Math.ceil(at));
    state.points.push({ at, x, y, z });
    this.onReading?.(state.origin + at / this.rate, x, y, z);

    const reach = isFiltered(period, this.rate) ? FILTER_REACH : 0;
    this.emitUpTo(at - reach, reach);
    while (state.points.length > 1 && state.points[1].at <= state.next - reach) state.points.shift();
  }

  /** Emits what the filter still holds back. */
  flush(): void {
    const newest = this.state.points.at(-1);
    if (newest) this.emitUpTo(newest.at, 0);
  }

  interrupt(kind: BreakKind): void {
    this.flush();
    this.state.points = [];
    if (kind === 'restart') this.forget();
    this.sink.interrupt(kind);
  }

  /** The next reading, whatever its time, falls on the next grid point. */
  forget(): void {
    this.state.points = [];
    this.state.anchor = undefined;
  }

  private emitUpTo(limit: number, reach: number): void {
    const { state } = this;
    for (; state.next <= limit; state.next++) {
      const filtered = reach > 0 ? lowPass(state.points, state.next) : undefined;
      const { x, y, z } = filtered ?? interpolate(state.points, state.next);
      this.sink.sample((state.origin ?? 0) + state.next / this.rate, x, y, z);
    }
  }
}

function interpolate(points: Point[], at: number): Point {
  let index = 0;
  while (points[index].at < at) index++;
  const after = points[index];
  if (after.at === at || index === 0) return after;
  const before = points[index - 1];
  const share = (at - before.at) / (after.at - before.at);
  return {
    at,
    x: before.x + share * (after.x - before.x),
    y: before.y + share * (after.y - before.y),
    z: before.z + share * (after.z - before.z),
  };
}

/** A Lanczos filter over uneven readings. Undefined where they leave a hole in its window. */
function lowPass(points: Point[], at: number): Point | undefined {
  if (points[0].at > at - FILTER_REACH) return undefined;
  const sum = { at, x: 0, y: 0, z: 0 };
  let total = 0;
  for (let i = 1; i < points.length; i++) {
    const point = points[i];
    if (point.at - points[i - 1].at > 1) return undefined;
    const offset = point.at - at;
    if (offset >= FILTER_REACH) break;
    if (offset <= -FILTER_REACH) continue;
    const width = points[i + 1].at - points[i - 1].at;
    const weight = width * sinc(offset) * sinc(offset / FILTER_REACH);
    sum.x += weight * point.x;
    sum.y += weight * point.y;
    sum.z += weight * point.z;
    total += weight;
  }
  return { at, x: sum.x / total, y: sum.y / total, z: sum.z / total };
}

function sinc(x: number): number {
  return x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x);
}
