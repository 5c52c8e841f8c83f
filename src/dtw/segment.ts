/** Samples as x, y, z in turn. A single channel leaves y and z at zero, so that hot loops need one form only. */
export type Segment = Float32Array;

export function createSegment(length: number): Segment {
  return new Float32Array(3 * length);
}

export function copySegment(segment: Segment, out: Segment): void {
  out.set(segment);
}

/** Fills a segment with the samples that end at `last`, each point being the mean of `pool` of them. */
export function readSegment(
  axes: readonly Float32Array[],
  last: number,
  out: Segment,
  pool: number = 1,
): Segment {
  const length = out.length / 3;
  const first = last + 1 - length * pool;
  if (axes.length < 3) out.fill(0);
  for (let c = 0; c < axes.length; c++) {
    const axis = axes[c];
    if (pool === 1) {
      for (let i = 0; i < length; i++) out[3 * i + c] = axis[first + i];
      continue;
    }
    for (let i = 0, at = first; i < length; i++) {
      let sum = 0;
      for (let k = 0; k < pool; k++) sum += axis[at++];
      out[3 * i + c] = sum / pool;
    }
  }
  return out;
}

/** Weights that rise exponentially from `taper` at the oldest point to 1 at the newest. */
export function taperedWeights(length: number, taper: number): Float32Array {
  return Float32Array.from({ length }, (_, i) => taper ** ((length - 1 - i) / Math.max(1, length - 1)));
}

/** The mean squared change over `lag` points. */
export function movementOf(segment: Segment, lag: number): number {
  let sum = 0;
  for (let i = 3 * lag; i < segment.length; i++) sum += (segment[i] - segment[i - 3 * lag]) ** 2;
  return sum / Math.max(1, segment.length / 3 - lag);
}
