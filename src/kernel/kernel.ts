/** A score from here up marks a position that may not be chosen. */
export const UNREACHABLE: number = Math.fround(1e25);

/** `envelope` scores positions in blocks of so many, and `warp` takes so many segments. Saved clusters rely on it. */
export const BLOCK = 4;

/** Each time it has summed so many taps, `envelope` looks for blocks that it can give up. */
export const TAPS_PER_STAGE = 18;

/** The hot loops. They work on one array of floats, and an argument that names an array is an index into it. */
export interface Kernel {
  /**
   * Updates cells `from` up to `to` of the cost column for a new sample:
   * `cost[j] = |sample - point[j]|² + decay * min(cost[j - step], cost[j - step ± 1] + penalty)`.
   * The points' three axes lie `stride` floats apart.
   */
  advance(
    points: number,
    stride: number,
    cost: number,
    from: number,
    to: number,
    step: number,
    x: number,
    y: number,
    z: number,
    decay: number,
    penalty: number,
  ): void;

  /**
   * Takes the cell with the lowest score, `cost * (1 + age * ageCost) + bar`, rules out all that are
   * nearer to it than `spacing`, and repeats. The newest wins a tie. Writes (index, score) pairs to
   * `out` and returns their number. `scratch` needs `scratchForNearest(length)` floats.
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
   * For each position `j` of some blocks, given as integers by their first positions, sums into `out[j]` how far
   * the values around `j` lie outside an envelope, squared and weighted. A tap is four words: the integer that,
   * added to `j`, gives the index of a value; the low edge; the high edge; the weight. With equal edges it is a
   * Euclidean distance. After each `TAPS_PER_STAGE`, a block whose sums are all above `cutoff` is left as it is.
   * Blocks may not overlap, and their list is used up.
   */
  envelope(
    taps: number,
    tapCount: number,
    blocks: number,
    blockCount: number,
    cutoff: number,
    out: number,
  ): void;

  /**
   * Warps up to `BLOCK` segments, which lie end to end, to a template, as `BandedDtw` describes. For each it
   * writes a distance, and a path of integers: the first point that is mapped to each of the template's, then the
   * last. `scratch` needs `scratchForWarp(length, band)` floats.
   */
  warp(
    template: number,
    segments: number,
    count: number,
    length: number,
    band: number,
    weights: number,
    penalty: number,
    scratch: number,
    paths: number,
    distances: number,
  ): void;

  /** Shifts each row by a share of what its mean, over columns `from` up to `to`, lacks of the target. */
  level(
    rows: number,
    stride: number,
    count: number,
    length: number,
    from: number,
    to: number,
    target: number,
    share: number,
  ): void;

  /** Writes the weighted sum of the rows. */
  blend(rows: number, stride: number, count: number, length: number, weights: number, out: number): void;

  /** Adds the rows' absolute differences from a centre to `spread`, weighted and by column, and to `totals`, by row. */
  scatter(
    rows: number,
    stride: number,
    count: number,
    length: number,
    weights: number,
    centre: number,
    spread: number,
    totals: number,
  ): void;

  /** Writes the dot product of a vector with each row. Here and below, the indices count doubles. */
  products(vector: number, rows: number, stride: number, count: number, length: number, out: number): void;

  /** Solves the Yule-Walker equations for `length` coefficients, from one more covariance. That of lag 1 comes first. */
  levinson(covariances: number, length: number, out: number): void;
}

export function scratchForNearest(length: number): number {
  return length + Math.ceil(length / 30) + 160;
}

export function scratchForWarp(length: number, band: number): number {
  return BLOCK * (3 * (length + 2 * band) + (length + 1) * (2 * band + 3));
}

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
