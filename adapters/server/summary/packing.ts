import { roundTo } from '../../../src/helpers/numeric.js';
import { bandedCurves, listCurves } from '../../../src/messages/curves.js';
import type { ForecastMessage } from '../../../src/messages/index.js';
import type { SamplesMessage } from '../../../src/messages/samples.js';

/** A message with its curves in two bytes a value. */
export interface Packed {
  /** The times of its first value and its last. */
  from: number;
  to: number;
  bytes: number;
  unpack(): SamplesMessage | ForecastMessage;
}

/** Values keep four decimals up to 3.2 g. Beyond that, the steps grow with the largest. */
const STEPS_IN_G = 1e4;
const MOST_STEPS = 32_767;
/** What the objects around the values take. */
const OVERHEAD_BYTES = 600;

/** Curves of one length, end to end. */
class PackedCurves {
  readonly values: Int16Array;
  private readonly length: number;
  private readonly stepsInG: number;

  constructor(curves: number[][]) {
    let largest = 0;
    for (const curve of curves) for (const value of curve) largest = Math.max(largest, Math.abs(value));
    this.length = curves[0].length;
    this.stepsInG = Math.min(STEPS_IN_G, MOST_STEPS / largest);
    this.values = new Int16Array(curves.length * this.length);
    let at = 0;
    for (const curve of curves)
      for (const value of curve) this.values[at++] = Math.round(value * this.stepsInG);
  }

  curve(index: number): number[] {
    const steps = this.values.subarray(index * this.length, (index + 1) * this.length);
    return Array.from(steps, (value) => roundTo(value / this.stepsInG, STEPS_IN_G));
  }
}

export function packSamples({ stream, t, dt, x, y, z }: SamplesMessage): Packed {
  const packed = new PackedCurves([x, y, z]);
  const unpack = (): SamplesMessage => {
    const axes = { x: packed.curve(0), y: packed.curve(1), z: packed.curve(2) };
    return { type: 'samples', v: 1, stream, t, dt, ...axes };
  };
  return { from: t, to: t + (x.length - 1) * dt, bytes: OVERHEAD_BYTES + packed.values.byteLength, unpack };
}

export function packForecast(forecast: ForecastMessage): Packed {
  const { stream, model, t, dt, level } = forecast;
  const packed = new PackedCurves(listCurves(forecast));
  const unpack = (): ForecastMessage => {
    const { lower, upper, ...own } = bandedCurves((index) => packed.curve(index));
    return { type: 'forecast', v: 1, stream, model, t, dt, ...own, level, lower, upper };
  };
  const bytes = OVERHEAD_BYTES + packed.values.byteLength;
  return { from: t + dt, to: t + forecast.x.length * dt, bytes, unpack };
}
