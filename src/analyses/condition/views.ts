// Ways of seeing a moment's levels in which something that the sensor does to them makes no difference.

export interface View {
  levels(levels: Float32Array): Float32Array;
  /** Default: they stay as they are. */
  thresholds?(thresholds: Float32Array): Float32Array;
}

/** Lost readings spill a band's power into one that is so many Hz away by about this many Hz over that, and by a share at most. */
const SPILL = { hertz: 1, most: 0.3 };

/** One value for each band, from those of its three axes. */
export function overAxes(
  values: Float32Array,
  join: (x: number, y: number, z: number) => number,
): Float32Array {
  const bands = values.length / 3;
  return Float32Array.from({ length: bands }, (_, b) =>
    join(values[b], values[bands + b], values[2 * bands + b]),
  );
}

/** Each band's vibration over all three axes, which no turn of the sensor changes. */
export const IN_ANY_POSTURE: View = {
  levels: (levels) => overAxes(levels, (...own) => Math.log(Math.hypot(...own.map(Math.exp)))),
  thresholds: (thresholds) => overAxes(thresholds, Math.min),
};

/** Each band with as much added as lost readings could spill into it from the others. */
export function smeared(edges: readonly number[]): View {
  const bands = edges.length - 1;
  const shareOf = (from: number, to: number): number => {
    const distance = edges[Math.max(from, to)] - edges[Math.min(from, to) + 1];
    return from === to ? 1 : Math.min(SPILL.most, SPILL.hertz / distance);
  };
  return {
    levels: (levels) =>
      levels.map((_, i) => {
        const first = i - (i % bands);
        let power = 0;
        for (let band = 0; band < bands; band++)
          power += shareOf(band, i % bands) * Math.exp(2 * levels[first + band]);
        return Math.log(power) / 2;
      }),
  };
}
