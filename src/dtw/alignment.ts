/** For each index of a template, the first and the last index of a segment that a warping path maps to it. */
export interface Alignment {
  first: Int32Array;
  last: Int32Array;
}

export function createAlignment(length: number): Alignment {
  return { first: new Int32Array(length), last: new Int32Array(length) };
}

/** From A aligned to B, and B aligned to C, gives A aligned to C. */
export function compose(aToB: Alignment, bToC: Alignment, out: Alignment): Alignment {
  for (let i = 0; i < out.first.length; i++) {
    out.first[i] = aToB.first[bToC.first[i]];
    out.last[i] = aToB.last[bToC.last[i]];
  }
  return out;
}

/** How a segment's warp goes on into its continuation. */
export type Carry = 'none' | 'tempo' | 'path';

/** The alignment of a continuation to the steps ahead. It reads no further than `reach` samples. */
export function carryOver(
  alignment: Alignment,
  carry: Carry,
  horizon: number,
  reach: number,
): Alignment | undefined {
  if (carry === 'none') return undefined;
  const { length } = alignment.first;
  const tempo = tempoOf(alignment);
  const carried = createAlignment(horizon);
  for (let step = 0; step < horizon; step++) {
    const lap = step - (step % length);
    const atTempo = Math.max(0, Math.round((step + 1) * tempo) - 1);
    carried.first[step] = Math.min(reach - 1, carry === 'path' ? lap + alignment.first[step - lap] : atTempo);
    carried.last[step] = Math.min(reach - 1, carry === 'path' ? lap + alignment.last[step - lap] : atTempo);
  }
  return carried;
}

/** The least-squares slope of the path. Its ends are pinned, so they alone would always say 1. */
function tempoOf({ first, last }: Alignment): number {
  const middle = (first.length - 1) / 2;
  let products = 0;
  let squares = 0;
  for (let i = 0; i < first.length; i++) {
    products += ((i - middle) * (first[i] + last[i])) / 2;
    squares += (i - middle) ** 2;
  }
  return squares > 0 ? products / squares : 1;
}
