/** A moment in the history that is like the present. */
export interface Match {
  /** Position of its last sample in the history's arrays. */
  at: number;
  /** Its squared distance from the present. */
  cost: number;
}

/** Reads the pairs that the kernel's `nearest` wrote for cells counted from `from`. */
export function readMatches(floats: Float32Array, out: number, count: number, from: number): Match[] {
  const matches: Match[] = [];
  for (let i = 0; i < count; i++)
    matches.push({ at: from + floats[out + 2 * i], cost: floats[out + 2 * i + 1] });
  return matches;
}
