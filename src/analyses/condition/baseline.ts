import { flag, float32s, list, natural, number, ofShape, record, where } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import type { Moment } from './meter.js';
import type { View } from './views.js';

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
  /** For each level: how much it moves from one moment to the next, and where it was last. */
  flicker: Float32Array;
  last: Float32Array;
  /** A moment within so many flickers of an example only adds to its count. It grows whenever the examples run out of room. */
  resolution: number;
  /** For each level, the change that is unusual. */
  thresholds: Float32Array;
}

const EXAMPLES = list(
  record<Example>({ levels: float32s(), count: natural, order: natural, isSteady: flag }),
);
const STATE = where(
  record<State>({
    examples: EXAMPLES,
    learned: natural,
    flicker: float32s(),
    last: float32s(),
    resolution: number,
    thresholds: float32s(),
  }),
  ({ examples, flicker, last, thresholds }) =>
    [flicker, last, ...examples.map(({ levels }) => levels)].every(
      ({ length }) => length === thresholds.length,
    ),
);
/** It had nine levels, with one threshold for all. */
const VERSION_1 = record({ examples: EXAMPLES, learned: natural, resolution: number, threshold: number });

const MOST_EXAMPLES = 300;
const FIRST_RESOLUTION = 0.5;
const COARSER = 1.25;
const NEAREST = 3;
/** Moments this few apart, which is 4 s, overlap or are alike for being close in time. They say nothing of the usual spread. */
const OVERLAPPING = 8;
/** However steady the machine, less than this change in a band's vibration is no alarm. */
const LEAST_THRESHOLD = Math.log(1.4);
/** The thresholds suit so many levels. The largest of more chance changes is larger, by the root of their logarithm. */
const USUAL_LEVELS = 9;
/** A threshold is so many times a quantile of the level's spread. The lower one holds where a state was seen only briefly. */
const MARGINS = [
  { share: 0.95, times: 2.5 },
  { share: 0.7, times: 5 },
];
/** It begins at `first`, and follows the last moments. A start or a stop counts as `most` times itself. */
const FLICKER = { first: 0.04, least: 0.01, moments: 60, most: 3 };

export interface Comparison {
  /** Above 1 is unusual. */
  score: number;
  /** The same for each level alone. */
  scores: Float32Array;
  /** The levels of the nearest example. */
  nearest: Float32Array;
}

function empty(levels: number): State {
  return {
    examples: [],
    learned: 0,
    flicker: new Float32Array(levels).fill(FLICKER.first),
    last: new Float32Array(levels),
    resolution: FIRST_RESOLUTION,
    thresholds: new Float32Array(levels).fill(LEAST_THRESHOLD),
  };
}

/** What is usual, as examples, so that a machine may have several usual states, such as on and off. */
export class Baseline extends Stateful<State> {
  constructor() {
    super(empty(0), STATE);
  }

  /** How many levels its examples have, or 0 with none. */
  get levels(): number {
    return this.state.examples[0]?.levels.length ?? 0;
  }

  clear(): void {
    this.state = empty(0);
  }

  add({ levels, isSteady }: Pick<Moment, 'levels' | 'isSteady'>): void {
    if (this.levels === 0) this.state = empty(levels.length);
    const { state } = this;
    this.absorb({ levels, isSteady, count: 1, order: state.learned++ });
    while (state.examples.length > MOST_EXAMPLES) {
      state.resolution *= COARSER;
      for (const example of state.examples.splice(0)) this.absorb(example);
    }
    state.flicker = state.flicker.map((flicker, i) => {
      const step = Math.min(Math.abs(levels[i] - state.last[i]), FLICKER.most * flicker);
      return Math.max(
        FLICKER.least,
        flicker + (step - flicker) / Math.min(state.learned + 4, FLICKER.moments),
      );
    });
    state.last = levels;
  }

  /** Sets each level's threshold from how far the examples lie from one another there. */
  settle(): void {
    const { state } = this;
    // A start or a stop is far from everything, and must not make the alarm deaf.
    const steady = state.examples.filter(({ isSteady }) => isSteady);
    const judges = countOf(steady) > state.learned / 4 ? steady : state.examples;
    const spreads = judges.flatMap((example) => {
      const spread = this.spreadAt(example);
      return spread ? { count: example.count, spread } : [];
    });
    const allowance = Math.sqrt(Math.max(1, Math.log(this.levels) / Math.log(USUAL_LEVELS)));
    state.thresholds = state.thresholds.map((_, i) => {
      const sorted = spreads.toSorted((a, b) => a.spread[i] - b.spread[i]);
      const quantile = (share: number): number => {
        let left = share * countOf(sorted);
        return sorted.find(({ count }) => (left -= count) <= 0)?.spread[i] ?? 0;
      };
      return (
        allowance *
        Math.max(LEAST_THRESHOLD, Math.min(...MARGINS.map(({ share, times }) => times * quantile(share))))
      );
    });
  }

  compare(levels: Float32Array): Comparison {
    const { examples, thresholds } = this.state;
    const nearest = nearestOf(examples, levels, thresholds);
    const scores = meanGaps(nearest, levels).map((gap, i) => gap / thresholds[i]);
    return { score: meanDistance(nearest, levels, thresholds), scores, nearest: nearest[0] };
  }

  /** The score when the moment and the examples are all seen in another way, which may merge their levels. */
  scoreSeenAs(levels: Float32Array, view: View): number {
    const examples = this.state.examples.map((example) => ({
      ...example,
      levels: view.levels(example.levels),
    }));
    const [own, thresholds] = [
      view.levels(levels),
      view.thresholds?.(this.state.thresholds) ?? this.state.thresholds,
    ];
    return meanDistance(nearestOf(examples, own, thresholds), own, thresholds);
  }

  /** For each level alone, the score against the example that is nearest in it. */
  novelties(levels: Float32Array): Float32Array {
    const { examples, thresholds } = this.state;
    return levels.map(
      (level, i) =>
        Math.min(...examples.map((example) => Math.abs(example.levels[i] - level))) / thresholds[i],
    );
  }

  /** The least and the greatest of each level among the examples. */
  range(): [low: Float32Array, high: Float32Array] {
    const { examples, thresholds } = this.state;
    const of = (pick: (a: number, b: number) => number): Float32Array =>
      thresholds.map((_, i) =>
        examples.reduce((best, { levels }) => pick(best, levels[i]), examples[0].levels[i]),
      );
    return [of(Math.min), of(Math.max)];
  }

  override restore(saved: unknown, version?: number): void {
    if (version !== 1) return super.restore(saved);
    const { threshold, resolution, ...rest } = ofShape(VERSION_1, saved);
    const first = empty(rest.examples[0]?.levels.length ?? 0);
    super.restore({
      ...first,
      ...rest,
      resolution: resolution / FLICKER.first,
      thresholds: first.thresholds.fill(threshold),
    });
  }

  private absorb(example: Example): void {
    const { examples, resolution, flicker } = this.state;
    const twin = examples.find(
      ({ levels }) => distanceBetween(levels, example.levels, flicker) <= resolution,
    );
    if (twin) twin.count += example.count;
    else examples.push(example);
  }

  /** For each level, how far an example lies from the nearest moments of other times. Undefined if there are none. */
  private spreadAt({ levels, order, count }: Example): Float32Array | undefined {
    const { examples, resolution, flicker } = this.state;
    // The moments that it stands for lie anywhere within the resolution.
    if (count > OVERLAPPING) return flicker.map((own) => (own * resolution) / 2);
    const others = examples.filter(
      (other) => Math.abs(other.order - order) > OVERLAPPING || other.count > OVERLAPPING,
    );
    return others.length > 0 ? meanGaps(nearestOf(others, levels, flicker), levels) : undefined;
  }
}

function countOf(items: readonly { count: number }[]): number {
  return items.reduce((sum, { count }) => sum + count, 0);
}

/** The largest difference of any level in its own unit, so that a change in one band of one axis is not averaged away. */
function distanceBetween(a: Float32Array, b: Float32Array, units: Float32Array): number {
  let largest = 0;
  for (let i = 0; i < a.length; i++) largest = Math.max(largest, Math.abs(a[i] - b[i]) / units[i]);
  return largest;
}

/** The levels of the three nearest moments, of which one example may be several. */
function nearestOf(examples: readonly Example[], levels: Float32Array, units: Float32Array): Float32Array[] {
  const nearest: { distance: number; levels: Float32Array }[] = [];
  for (const example of examples) {
    const distance = distanceBetween(example.levels, levels, units);
    if (distance >= nearest[NEAREST - 1]?.distance) continue;
    for (let i = 0; i < Math.min(example.count, NEAREST); i++)
      nearest.push({ distance, levels: example.levels });
    nearest.sort((a, b) => a.distance - b.distance).splice(NEAREST);
  }
  return nearest.map((moment) => moment.levels);
}

function meanDistance(others: readonly Float32Array[], levels: Float32Array, units: Float32Array): number {
  return others.reduce((sum, other) => sum + distanceBetween(other, levels, units), 0) / others.length;
}

function meanGaps(others: readonly Float32Array[], levels: Float32Array): Float32Array {
  return levels.map(
    (level, i) => others.reduce((sum, other) => sum + Math.abs(other[i] - level), 0) / others.length,
  );
}
