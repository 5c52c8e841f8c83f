/** A score from here up marks a position that may not be chosen. */
export const UNREACHABLE: number = Math.fround(1e25);

/** The hot loops. They work on one array of floats, and an argument that names an array is an index into it. */
export interface Kernel {
  /**
   * Updates cells `from` up to `to` of the cost column for a new sample:
   * `cost[j] = |sample - point[j]|² + decay * min(cost[j - 1], cost[j] + penalty, cost[j - 2] + penalty)`.
   * The points' three axes lie `stride` floats apart.
   */
  advance(
    points: number,
    stride: number,
    cost: number,
    from: number,
    to: number,
    x: number,
    y: number,
    z: number,
    decay: number,
    penalty: number,
  ): void;

  /**
   * Takes the cell with the lowest score, `cost * (1 + age * ageCost) + bar`, rules out all that are
   * nearer to it than `spacing`, and repeats. The newest wins a tie. Writes (index, score) pairs to
   * `out` and returns their number. `scratch` needs `scratchFor(length)` floats.
   */
  nearest(
    cost: number,
    bar: number,
    length: number,
    ageCost: number,
    spacing: number,
    wanted: number,
    scratch: number,
    out: number,
  ): number;

  /**
   * For each `j` from `from` up to `to`, sums into `out[j]` how far the values around `j` lie outside an
   * envelope, squared and weighted. A tap is four words: the integer that, added to `j`, gives the index
   * of a value; the low edge; the high edge; the weight. With equal edges it is a Euclidean distance.
   */
  envelope(taps: number, count: number, from: number, to: number, out: number): void;
}

export function scratchFor(length: number): number {
  return length + Math.ceil(length / 64) + 80;
}

export interface Workspace {
  readonly engine: 'simd' | 'plain';
  readonly floats: Float32Array;
  readonly kernel: Kernel;
}

export type WorkspaceFactory = (floats: number) => Workspace;

/** Lays arrays end to end, each on a 64-byte boundary with a margin that vector loads may touch. */
export function layOut<Name extends string>(lengths: Record<Name, number>): Record<Name | 'total', number> {
  const starts: Record<string, number> = {};
  let next = 16;
  for (const [name, length] of Object.entries<number>(lengths)) {
    starts[name] = next;
    next += 16 * Math.ceil(length / 16) + 16;
  }
  return { ...starts, total: next } as Record<Name | 'total', number>;
}
