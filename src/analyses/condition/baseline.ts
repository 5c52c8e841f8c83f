import { flag, float32s, list, natural, number, record } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import { LEVELS, type Moment } from './band-levels.js';

/** A moment that was seen while learning. It stands for all those that were nearly the same. */
interface Example {
  levels: Float32Array;
  count: number;
  /** How many moments had been learned before it. */
  order: number;
  isSteady: boolean;
}

interface State {
  examples: Example[];
  learned: number;
  /** A moment this near an example only adds to its count. It grows whenever the examples run out of room. */
  resolution: number;
  threshold: number;
}

const STATE = record<State>({
  examples: list(
    record<Example>({ levels: float32s(LEVELS), count: natural, order: natural, isSteady: flag }),
  ),
  learned: natural,
  resolution: number,
  threshold: number,
});

const MOST_EXAMPLES = 300;
const FIRST_RESOLUTION = 0.02;
const COARSER = 1.25;
const NEAREST = 3;
/** Moments this few apart, which is 4 s, overlap or are alike for being close in time. They say nothing of the usual spread. */
const OVERLAPPING = 8;
/** However steady the machine, less than this change in a band's vibration is no alarm. */
const LEAST_FACTOR = 1.45;

/** The largest difference of any level, so that a change in one band of one axis is not averaged away. */
function distanceBetween(a: Float32Array, b: Float32Array): number {
  let largest = 0;
  for (let i = 0; i < LEVELS; i++) largest = Math.max(largest, Math.abs(a[i] - b[i]));
  return largest;
}

export interface Comparison {
  /** Above 1 is unusual. */
  score: number;
  /** The levels of the nearest example. */
  nearest: Float32Array;
}

/** What is usual, as examples, so that a machine may have several usual states, such as on and off. */
export class Baseline extends Stateful<State> {
  constructor() {
    super(Baseline.empty(), STATE);
  }

  private static empty(): State {
    return { examples: [], learned: 0, resolution: FIRST_RESOLUTION, threshold: Math.log(LEAST_FACTOR) };
  }

  get isEmpty(): boolean {
    return this.state.examples.length === 0;
  }

  clear(): void {
    this.state = Baseline.empty();
  }

  add({ levels, isSteady }: Pick<Moment, 'levels' | 'isSteady'>): void {
    const { state } = this;
    this.absorb({ levels, isSteady, count: 1, order: state.learned++ });
    while (state.examples.length > MOST_EXAMPLES) {
      state.resolution *= COARSER;
      for (const example of state.examples.splice(0)) this.absorb(example);
    }
  }

  /** Sets the threshold from how far the examples lie from one another. */
  settle(): void {
    const { state } = this;
    // A start or a stop is far from everything, and must not make the alarm deaf.
    const steady = state.examples.filter(({ isSteady }) => isSteady);
    const judges = countOf(steady) > state.learned / 4 ? steady : state.examples;
    const spreads = judges
      .map((example) => ({ count: example.count, distance: this.spreadAt(example) }))
      .filter(({ distance }) => Number.isFinite(distance))
      .sort((a, b) => a.distance - b.distance);
    const quantile = (share: number): number => {
      let left = share * countOf(spreads);
      return spreads.find(({ count }) => (left -= count) <= 0)?.distance ?? 0;
    };
    // The second term holds where a state was seen only briefly, and so has no other example near it.
    state.threshold = Math.max(Math.log(LEAST_FACTOR), Math.min(2 * quantile(0.95), 4 * quantile(0.7)));
  }

  compare(levels: Float32Array): Comparison {
    const { distance, nearest } = nearestOf(this.state.examples, levels);
    return { score: distance / this.state.threshold, nearest };
  }

  private absorb(example: Example): void {
    const { examples, resolution } = this.state;
    const twin = examples.find(({ levels }) => distanceBetween(levels, example.levels) <= resolution);
    if (twin) twin.count += example.count;
    else examples.push(example);
  }

  private spreadAt({ levels, order, count }: Example): number {
    const { examples, resolution } = this.state;
    if (count > OVERLAPPING) return resolution;
    const others = examples.filter(
      (other) => Math.abs(other.order - order) > OVERLAPPING || other.count > OVERLAPPING,
    );
    return nearestOf(others, levels).distance;
  }
}

function countOf(items: readonly { count: number }[]): number {
  return items.reduce((sum, { count }) => sum + count, 0);
}

/** The mean distance to the three nearest moments, of which one example may be several. It is NaN with none. */
function nearestOf(
  examples: readonly Example[],
  levels: Float32Array,
): { distance: number; nearest: Float32Array } {
  const distances: number[] = [];
  let nearest = levels;
  for (const example of examples) {
    const distance = distanceBetween(example.levels, levels);
    if (distance >= distances[NEAREST - 1]) continue;
    if (!(distance >= distances[0])) nearest = example.levels;
    for (let i = 0; i < Math.min(example.count, NEAREST); i++) distances.push(distance);
    distances.sort((a, b) => a - b).splice(NEAREST);
  }
  return { distance: distances.reduce((sum, distance) => sum + distance, 0) / distances.length, nearest };
}
