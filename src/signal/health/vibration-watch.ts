import { float64s, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';

/** Each is a count, the sums of x, y and z, and the sum of all their squares. */
interface State {
  before: Float64Array;
  after: Float64Array;
}

const STATE = record<State>({ before: float64s(5), after: float64s(5) });
const SECONDS = 3;
/** In g. A fast sensor's own noise is filtered away too, and is no loss. */
const LEAST_LOST = 0.04;

function add(sums: Float64Array, x: number, y: number, z: number): void {
  sums[0]++;
  sums[1] += x;
  sums[2] += y;
  sums[3] += z;
  sums[4] += x * x + y * y + z * z;
}

function varianceOf([count, x, y, z, squares]: Float64Array): number {
  return squares / count - (x * x + y * y + z * z) / count ** 2;
}

/** Compares how much a fast sender's signal varies before resampling and after it. */
export class VibrationWatch extends Stateful<State> {
  private readonly rate: number;

  constructor(rate: number) {
    super({ before: new Float64Array(5), after: new Float64Array(5) }, STATE);
    this.rate = rate;
  }

  reading(x: number, y: number, z: number): void {
    add(this.state.before, x, y, z);
  }

  /** Takes a sample in the sender's unit, of which `perG` make 1 g. It gives a warning's text if most of the signal is lost. */
  sample(x: number, y: number, z: number, perG: number, period: number): string | undefined {
    const { before, after } = this.state;
    add(after, x, y, z);
    if (after[0] < SECONDS * Math.max(10, this.rate)) return undefined;
    const [whole, kept, senderRate] = [varianceOf(before), varianceOf(after), 1 / period];
    before.fill(0);
    after.fill(0);
    const lost = Math.sqrt(whole - kept) / perG;
    if (!(senderRate > 1.3 * this.rate && kept < whole / 2 && lost > LEAST_LOST)) return undefined;
    const cure = `--rate ${Math.min(1000, Number(senderRate.toPrecision(2)))}`;
    return `Most of the vibration (${lost.toPrecision(2)} g) is faster than ${this.rate / 2} Hz, and resampling removes it; to keep it, give ${cure}.`;
  }
}
