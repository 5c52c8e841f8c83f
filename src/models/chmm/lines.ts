import type { Run } from '../../signal/history.js';

/** `levels`: a line's length, and its start and end on each channel. `slope`: the paper's length and slopes. */
export type Emission = 'levels' | 'slope';

/** A stretch of samples that one straight line per channel describes. */
export type Line = Run;

/** Least-squares lines over any stretch of a signal in constant time, from running sums. */
export class LineFitter {
  readonly channels: number;
  /** How many numbers describe a line. The first is its length. */
  readonly features: number;
  /** Before each sample: the sum of all squares, then each channel's sum and its sum weighted by position. */
  private readonly sums: Float64Array;
  private readonly stride: number;

  constructor(
    axes: readonly Float32Array[],
    private readonly emission: Emission,
  ) {
    const stride = 1 + 2 * axes.length;
    const sums = new Float64Array((axes[0].length + 1) * stride);
    for (let i = 0, at = stride; i < axes[0].length; i++, at += stride) {
      sums[at] = sums[at - stride];
      for (let c = 0; c < axes.length; c++) {
        const value = axes[c][i];
        sums[at] += value * value;
        sums[at + 1 + 2 * c] = sums[at - stride + 1 + 2 * c] + value;
        sums[at + 2 + 2 * c] = sums[at - stride + 2 + 2 * c] + value * i;
      }
    }
    this.channels = axes.length;
    this.features = 1 + (emission === 'levels' ? 2 : 1) * axes.length;
    this.sums = sums;
    this.stride = stride;
  }

  /** The sum of squared residuals over all channels. With `out`, it also writes the line's features there. */
  fit(from: number, to: number, out?: Float64Array): number {
    const { sums, channels } = this;
    const length = to - from;
    const middle = (from + to - 1) / 2;
    const reach = (length - 1) / 2;
    const perSample = 1 / length;
    const perSpread = 12 / (length * (length * length - 1));
    const start = from * this.stride;
    const end = to * this.stride;
    let error = sums[end] - sums[start];
    for (let c = 0; c < channels; c++) {
      const sum = sums[end + 1 + 2 * c] - sums[start + 1 + 2 * c];
      const moment = sums[end + 2 + 2 * c] - sums[start + 2 + 2 * c] - middle * sum;
      const level = sum * perSample;
      const slope = moment * perSpread;
      error -= level * sum + slope * moment;
      if (!out) continue;
      if (this.emission === 'slope') {
        out[1 + c] = slope;
      } else {
        out[1 + c] = level - slope * reach;
        out[1 + channels + c] = level + slope * reach;
      }
    }
    if (out) out[0] = length;
    return error > 0 ? error : 0;
  }
}

/** Lines in order, as the later steps see them. */
export interface Observations {
  features: Float64Array[];
  /** Whether each line comes straight after the one before, with no break between. */
  follows: boolean[];
}

export function observe(fitter: LineFitter, lines: readonly Line[], runs: readonly Run[]): Observations {
  const starts = new Set(runs.map(({ from }) => from));
  const block = new Float64Array(lines.length * fitter.features);
  const features = lines.map(({ from, to }, i) => {
    const out = block.subarray(i * fitter.features, (i + 1) * fitter.features);
    fitter.fit(from, to, out);
    return out;
  });
  return { features, follows: lines.map(({ from }) => !starts.has(from)) };
}

/** As a share of the scale that the channels have together. */
const LEAST_OWN_SCALE = 0.1;

/** Each feature's mean and standard deviation over all lines. */
export function spreadOf(features: readonly Float64Array[]): { centre: Float64Array; scale: Float64Array } {
  const centre = features[0].map(
    (_, f) => features.reduce((sum, line) => sum + line[f], 0) / features.length,
  );
  const variances = centre.map(
    (mean, f) => features.reduce((sum, line) => sum + (line[f] - mean) ** 2, 0) / features.length,
  );
  // Halfway between the channels' shared scale and each one's own: a small sway counts, and a still axis's noise hardly does.
  const shared = Math.sqrt(
    variances.slice(1).reduce((sum, variance) => sum + variance) / (variances.length - 1),
  );
  return {
    centre,
    scale: variances.map((variance, f) =>
      f === 0
        ? Math.max(1, Math.sqrt(variance))
        : Math.sqrt(shared * Math.max(Math.sqrt(variance), LEAST_OWN_SCALE * shared)) || 1,
    ),
  };
}
