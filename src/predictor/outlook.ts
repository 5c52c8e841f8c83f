import { clamp } from '../helpers/numeric.js';
import type { Signs } from './lead-blend.js';
import type { Point, Trail, Vector } from './trail.js';

/** A model's forecast, which begins one step after its newest sample. */
export interface Curves {
  axes: readonly Float32Array[];
  newest: Point;
  rate: number;
}

/** All that speaks for the future, as seen from one reading. */
export class Outlook {
  private readonly earlier: Vector[];

  /** `step` is the time over which the latest changes are taken. */
  constructor(
    readonly origin: Point,
    private readonly curves: Curves | undefined,
    trail: Trail,
    step: number,
  ) {
    this.earlier = [trail.at(origin.t - step), trail.at(origin.t - 2 * step)];
  }

  signs(lead: number): Signs {
    const [before, beforeThat] = this.earlier;
    return this.origin.value.map((last, axis) => [
      (this.modelAt(lead, axis) ?? last) - last,
      last - before[axis],
      before[axis] - beforeThat[axis],
    ]);
  }

  private modelAt(lead: number, axis: number): number | undefined {
    if (!this.curves) return undefined;
    const { axes, newest, rate } = this.curves;
    const curve = axes[axis];
    const steps = clamp((this.origin.t + lead - newest.t) * rate, 0, curve.length);
    const next = Math.max(1, Math.ceil(steps));
    const from = next === 1 ? newest.value[axis] : curve[next - 2];
    return from + (steps - next + 1) * (curve[next - 1] - from);
  }
}
