export type Vector = [x: number, y: number, z: number];

export interface Point {
  /** In seconds. */
  t: number;
  value: Vector;
}

export function between(from: Point, to: Point, t: number): Vector {
  const share = (t - from.t) / (to.t - from.t);
  return from.value.map((value, axis) => value + share * (to.value[axis] - value)) as Vector;
}

/** The latest readings since the last break, oldest first. */
export class Trail {
  private points: Point[] = [];

  constructor(private readonly seconds: number) {}

  get newest(): Point | undefined {
    return this.points.at(-1);
  }

  /** The earliest time that it can speak for. */
  get start(): number {
    return this.points[0].t;
  }

  add(point: Point): void {
    const { points, seconds } = this;
    points.push(point);
    if (point.t - points[0].t > 2 * seconds)
      this.points = points.slice(points.findLastIndex(({ t }) => t <= point.t - seconds));
  }

  clear(): void {
    this.points = [];
  }

  /** Beyond either end, it is the value there. */
  at(t: number): Vector {
    const { points } = this;
    const before = points.findLastIndex((point) => point.t <= t);
    if (before < 0) return points[0].value;
    return before === points.length - 1
      ? points[before].value
      : between(points[before], points[before + 1], t);
  }
}
