export interface Curves {
  x: number[];
  y: number[];
  z: number[];
  magnitude: number[];
}

/** A forecast's own curves, and the edges of its band. */
export type BandedCurves = Curves & { lower: Curves; upper: Curves };

export const CHANNELS = ['x', 'y', 'z', 'magnitude'] as const;

/** All twelve, in the order in which `bandedCurves` asks for them. */
export function listCurves(forecast: BandedCurves): number[][] {
  return [forecast, forecast.lower, forecast.upper].flatMap((curves) =>
    CHANNELS.map((channel) => curves[channel]),
  );
}

export function bandedCurves(curve: (index: number) => number[]): BandedCurves {
  const from = (first: number): Curves => ({
    x: curve(first),
    y: curve(first + 1),
    z: curve(first + 2),
    magnitude: curve(first + 3),
  });
  return { ...from(0), lower: from(4), upper: from(8) };
}
