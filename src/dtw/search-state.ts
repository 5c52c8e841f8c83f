import { UNREACHABLE } from '../kernel/kernel.js';
import { float32s, list, natural, record, type Shape } from '../state/shape.js';

/** A point that nothing matches: its squared distance is beyond UNREACHABLE, and sums of it stay finite. */
export const WALL: number = Math.fround(1e14);

export interface SearchArrays {
  /** The history's axes end to end, each as long as `cost`, with walls on the first. */
  points: Float32Array;
  cost: Float32Array;
  bar: Float32Array;
}

/** An incremental search, less all that its history holds anyway. */
export interface SearchState {
  cost: Float32Array;
  walls: number[];
  /** The positions where a barred stretch begins, and where it has ended, in turn. */
  barEdges: number[];
  runStart: number;
}

export function searchShape(cells: number): Shape<SearchState> {
  const positions = list(natural);
  return record<SearchState>({
    cost: float32s(cells),
    walls: positions,
    barEdges: positions,
    runStart: natural,
  });
}

export function packSearch({
  points,
  cost,
  bar,
  runStart,
}: SearchArrays & { runStart: number }): SearchState {
  const walls: number[] = [];
  const barEdges: number[] = [];
  for (let at = 0; at < cost.length; at++) {
    if (points[at] === WALL) walls.push(at);
    if (bar[at] > 0 !== (barEdges.length % 2 === 1)) barEdges.push(at);
  }
  return { cost: cost.slice(), walls, barEdges, runStart };
}

export function unpackSearch(saved: SearchState, axes: readonly Float32Array[], out: SearchArrays): void {
  const { walls, barEdges } = saved;
  out.cost.set(saved.cost);
  axes.forEach((axis, c) => out.points.set(axis, c * out.cost.length));
  for (const at of walls) out.points[at] = WALL;
  out.bar.fill(0);
  for (let i = 0; i < barEdges.length; i += 2) out.bar.fill(UNREACHABLE, barEdges[i], barEdges.at(i + 1));
}
