/** Samples as x, y, z in turn. A single channel leaves y and z at zero, so that hot loops need one form only. */
export type Segment = Float32Array;

export function createSegment(length: number): Segment {
  return new Float32Array(3 * length);
}

/** Fills a segment with the samples that end at `last`, each point being the mean of `pool` of them. */
export function readSegment(
  axes: readonly Float32Array[],
  last: number,
  out: Segment,
  pool: number = 1,
): Segment {
  const length = out.length / 3;
  for (let c = 0; c < axes.length; c++) {
    const axis = axes[c];
    for (let i = 0, at = last + 1 - length * pool; i < length; i++) {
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
