import { powerSpectrum } from '../../signal/fourier.js';

/** In Hz: the bands that suit a shaft's turning, and then octaves, where gears and bearings show. */
const EDGES = [6, 20, 50, 100, 200, 400, 800, 1600, 3200, 6400, 12_800];
/** Anything slower is gravity, or a tilt. */
const SLOWEST = 0.5;
/** The last band ends at half the rate, and at no less than this times its start. */
const NARROWEST = 1.25;
/** It takes in a little more, so that a clock that is off loses nothing. */
const OVERHANG = 1.1;

export function edgesFor(rate: number): number[] {
  const top = Number((rate / 2).toPrecision(2));
  return [Math.min(SLOWEST, top / 10), ...EDGES.filter((edge) => NARROWEST * edge <= top), top];
}

/** What a short, evenly spaced stretch of readings holds. */
export interface Frame {
  /** The mean square in each band of x, then of y, then of z. */
  powers: number[];
  /** The same over all axes and frequencies. */
  power: number;
  gravity: number[];
}

/** `readings` has x, y and z for each in turn. */
export function frameOf(readings: readonly number[], rate: number, edges: readonly number[]): Frame {
  const length = readings.length / 3;
  // A Hann window keeps a loud band from spilling into a quiet one. Its mean is 1/2, and its mean square 3/8.
  const window = Float64Array.from({ length }, (_, i) => Math.sin((Math.PI * (i + 0.5)) / length) ** 2);
  const values = new Float64Array(length);
  const frame: Frame = { powers: [], power: 0, gravity: [] };
  for (let axis = 0; axis < 3; axis++) {
    let level = 0;
    for (let i = 0; i < length; i++) level += (window[i] * readings[3 * i + axis]) / (length / 2);
    const scale = Math.sqrt(8 / 3 / length);
    for (let i = 0; i < length; i++) values[i] = scale * window[i] * (readings[3 * i + axis] - level);
    const spectrum = powerSpectrum(values);
    const binsPerHertz = (spectrum.length - 1) / (rate / 2);
    const limits = [Number.NEGATIVE_INFINITY, ...edges.slice(1, -1), OVERHANG * edges[edges.length - 1]];
    for (let band = 1; band < limits.length; band++)
      frame.powers.push(powerBetween(spectrum, limits[band - 1] * binsPerHertz, limits[band] * binsPerHertz));
    frame.power += powerBetween(spectrum, -1, spectrum.length);
    frame.gravity.push(level);
  }
  return frame;
}

/** A bin that lies across a limit counts in part, so that nothing jumps when the rate changes a little. */
function powerBetween(spectrum: Float64Array, from: number, to: number): number {
  let power = 0;
  for (let bin = Math.max(0, Math.round(from)); bin <= Math.min(spectrum.length - 1, to + 0.5); bin++)
    power += spectrum[bin] * (Math.min(to, bin + 0.5) - Math.max(from, bin - 0.5));
  return power;
}
