import { type BandedCurves, bandedCurves, listCurves } from '../../../src/messages/curves.js';
import type { ForecastMessage } from '../../../src/messages/index.js';
import { rememberText, serialize } from '../../formats/message-text.js';

/** A forecast between threads. Its curves travel in one typed array with those of all others in the same post. */
export interface PackedForecast {
  type: 'packed';
  /** Each curve is only a placeholder here, which keeps the fields in their order. */
  heading: Omit<ForecastMessage, keyof BandedCurves>;
  at: number;
  steps: number;
  /** Written on the worker thread, so that the main one need not. */
  json: string;
}

/** A typed array crosses threads far more cheaply than lists of numbers do, and one large one than many small. */
export class ForecastPacker {
  private values = new Float64Array(2 ** 14);
  private length = 0;

  pack(forecast: ForecastMessage): PackedForecast {
    const [at, steps] = [this.length, forecast.x.length];
    const curves = listCurves(forecast);
    this.makeRoom(curves.length * steps);
    for (const curve of curves) this.add(curve);
    const heading = { ...forecast, x: 0, y: 0, z: 0, magnitude: 0, lower: 0, upper: 0 };
    return { type: 'packed', heading, at, steps, json: serialize(forecast) };
  }

  /** The curves of all that were packed since the last call. */
  take(): Float64Array<ArrayBuffer> {
    const taken = this.values.slice(0, this.length);
    this.length = 0;
    return taken;
  }

  private add(curve: readonly number[]): void {
    const { values, length } = this;
    for (let step = 0; step < curve.length; step++) values[length + step] = curve[step];
    this.length += curve.length;
  }

  private makeRoom(more: number): void {
    if (this.length + more <= this.values.length) return;
    const larger = new Float64Array(2 * (this.length + more));
    larger.set(this.values);
    this.values = larger;
  }
}

export function isPacked(result: unknown): result is PackedForecast {
  return (result as Partial<PackedForecast>).type === 'packed';
}

export function unpackForecast(
  { heading, at, steps, json }: PackedForecast,
  values: Float64Array,
): ForecastMessage {
  const curve = (index: number): number[] => {
    // Filled with a fraction, so that it is laid out for doubles from the start.
    const list = new Array<number>(steps).fill(0.5);
    for (let step = 0, from = at + index * steps; step < steps; step++) list[step] = values[from + step];
    return list;
  };
  const forecast = Object.assign(heading, bandedCurves(curve));
  rememberText(forecast, json);
  return forecast;
}
