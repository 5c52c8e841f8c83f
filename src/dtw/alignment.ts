/** For each index of a template, the first and the last index of a segment that a warping path maps to it. */
export interface Alignment {
  first: Int32Array;
  last: Int32Array;
}

export function createAlignment(length: number): Alignment {
  return { first: new Int32Array(length), last: new Int32Array(length) };
}

/** From A aligned to B, gives B aligned to A. */
export function invert({ first, last }: Alignment, out: Alignment): Alignment {
  let reached = -1;
  for (let i = 0; i < first.length; i++) {
    for (let j = first[i]; j <= last[i]; j++) {
      if (j > reached) out.first[j] = i;
      out.last[j] = i;
    }
    reached = last[i];
  }
  return out;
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

/** Writes the alignment of a continuation to the steps ahead. It reads no further than `reach` samples. Undefined means one by one. */
export function carryOver(
  alignment: Alignment,
  carry: Carry,
  reach: number,
  out: Alignment,
): Alignment | undefined {
  if (carry === 'none') return undefined;
  const { first, last } = out;
  if (carry === 'tempo') {
    const tempo = tempoOf(alignment);
    if (Math.abs(tempo - 1) * first.length < 0.5) return undefined;
    for (let step = 0; step < first.length; step++) {
      first[step] = Math.min(reach - 1, Math.max(0, (((step + 1) * tempo + 0.5) | 0) - 1));
    }
    last.set(first);
    return out;
  }
  for (let step = 0; step < first.length; step++) {
    const lap = step - (step % alignment.first.length);
    first[step] = Math.min(reach - 1, lap + alignment.first[step - lap]);
    last[step] = Math.min(reach - 1, lap + alignment.last[step - lap]);
  }
  return out;
}

/** The least-squares slope of the path. Its ends are pinned, so they alone would always say 1. */
function tempoOf({ first, last }: Alignment): number {
  const middle = (first.length - 1) / 2;
  let products = 0;
  let squares = 0;
  for (let i = 0; i < first.length; i++) {
    products += ((i - middle) * (first[i] + last[i])) / 2;
    squares += (i - middle) * (i - middle);
  }
  return squares > 0 ? products / squares : 1;
}
