/** A forecast with its band, kept until its truth has arrived. Channels are the axes, then the magnitude. */
export interface Prediction {
  /** The number of the first sample that it forecasts. */
  origin: number;
  channels: Float32Array[];
  /** The band reaches this far to either side. */
  widths: Float32Array[];
  /** The flat line that it is compared with, a value per axis. */
  flat: number[];
}

/** A prediction with its truth, channel by channel. It is valid only during the call that receives it. */
export interface Outcome {
  prediction: Prediction;
  truth: Float32Array[];
}

/** Seconds over which the flat line's level is taken. */
export const FLAT_WINDOW = 2;

/** Sums over the axes and the steps ahead. */
export interface Tally {
  values: number;
  error: number;
  flatError: number;
  inside: number;
}

/** It also adds each step's errors to `byStep`, if that is given. */
export function tallyOf({ prediction, truth }: Outcome, byStep?: Float64Array): Tally {
  let error = 0;
  let flatError = 0;
  let inside = 0;
  for (let c = 0; c < prediction.flat.length; c++) {
    const [actual, forecast, widths, flat] = [
      truth[c],
      prediction.channels[c],
      prediction.widths[c],
      prediction.flat[c],
    ];
    for (let step = 0; step < actual.length; step++) {
      const miss = Math.abs(forecast[step] - actual[step]);
      error += miss;
      if (byStep) byStep[step] += miss;
      flatError += Math.abs(flat - actual[step]);
      inside += Number(miss <= widths[step]);
    }
  }
  return { values: prediction.flat.length * truth[0].length, error, flatError, inside };
}

export function emptyTally(): Tally {
  return { values: 0, error: 0, flatError: 0, inside: 0 };
}

/** `kept` is the share of the total that is left before the part is added. */
export function addTally(total: Tally, part: Tally, kept: number = 1): void {
  total.values = kept * total.values + part.values;
  total.error = kept * total.error + part.error;
  total.flatError = kept * total.flatError + part.flatError;
  total.inside = kept * total.inside + part.inside;
}
