import { IncrementalSearch } from '../../dtw/incremental-search.js';
import { toSamples } from '../../helpers/duration.js';
import { bestWorkspace } from '../../kernel/workspace.js';
import { History } from '../../signal/history.js';
import { anything, float32s, list, number, ofShape, record } from '../../state/shape.js';
import { consensus, type Expectation } from './consensus.js';

interface Saved {
  shape: unknown;
  search: unknown;
  smoothed: Float32Array;
  movement: number;
  strikes: number[];
}

const SAVED = record<Saved>({
  shape: anything,
  search: anything,
  smoothed: float32s(3),
  movement: number,
  strikes: list(number),
});

/** In seconds. */
const SEARCHED = 20;
const SMOOTHING = 0.03;
const MATCH_MEMORY = 0.2;
const VOTE_BAND = 0.12;
const NEIGHBOURS = 6;
/** A match's cost grows by this share for each second of its age, since the pace drifts. */
const AGE_COST = 0.05;
/** A step out of tempo costs as much as so many steps' squared change at 100 Hz. Free warping would blur the phase. */
const WARP_PENALTY = 30;

/**
 * Finds the recent moments that are most like the present, and expects the strikes that followed them. An averaged
 * forecast would blur each impact, where the neighbours' own strike times do not.
 */
export class StrikePredictor {
  /** The smoothed signal. Distances between its samples are the same however the sensor is turned. */
  private readonly shape: History;
  private readonly search: IncrementalSearch;
  private readonly smoothed = new Float32Array(3);
  private readonly follow: number;
  private movement = 0;
  private strikes: number[] = [];

  constructor(private readonly rate: number) {
    this.shape = new History(3, toSamples(SEARCHED, rate));
    this.follow = 1 - Math.exp(-1 / (SMOOTHING * rate));
    const settings = {
      memory: toSamples(MATCH_MEMORY, rate),
      nearestLag: toSamples(0.4, rate),
      lead: toSamples(0.3, rate),
      continuation: toSamples(1, rate),
      spacing: toSamples(0.3, rate),
      ageCost: AGE_COST / rate,
      wanted: NEIGHBOURS,
      longestStep: 1,
    };
    this.search = new IncrementalSearch(this.shape, settings, bestWorkspace);
  }

  observe(sample: Float32Array): void {
    const { smoothed, shape, rate } = this;
    let change = 0;
    for (let c = 0; c < 3; c++) {
      const step = shape.unbroken === 0 ? sample[c] - smoothed[c] : this.follow * (sample[c] - smoothed[c]);
      smoothed[c] += step;
      change += step * step;
    }
    if (shape.unbroken > 0) this.movement += (change - this.movement) / (2 * rate);
    shape.append(smoothed);
    this.search.advance(WARP_PENALTY * this.movement * (rate / 100) ** 2);
  }

  /** Takes a strike that has been confirmed. */
  learn(strike: number): void {
    this.strikes = [...this.strikes.filter((earlier) => earlier > this.shape.offset), strike];
  }

  /** The strikes up to `reach` samples ahead, in order. `period` is the present time between two. */
  expect(reach: number, period: number): Expectation[] {
    const now = this.shape.count - 1;
    const matches = this.search.nearest();
    const weights = matches.map(({ cost }) => (1e-9 + cost) ** -2);
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    const votes = matches.flatMap(({ at }, i) => {
      const lag = this.shape.end - 1 - at;
      const strikes = this.strikesAfter(lag, now - period / 2, now + reach + period / 2, period);
      return strikes.map((strike) => ({ at: strike, weight: weights[i] / total }));
    });
    return consensus(votes, period, VOTE_BAND * this.rate).filter(({ at }) => at > now && at <= now + reach);
  }

  interrupt(): void {
    this.shape.interrupt();
  }

  save(): Saved {
    const { shape, search, smoothed, movement, strikes } = this;
    return {
      shape: shape.save(),
      search: search.save(),
      smoothed: smoothed.slice(),
      movement,
      strikes: [...strikes],
    };
  }

  restore(saved: unknown): void {
    const { shape, search, smoothed, movement, strikes } = ofShape(SAVED, saved);
    this.shape.restore(shape);
    this.search.restore(search);
    this.smoothed.set(smoothed);
    [this.movement, this.strikes] = [movement, [...strikes]];
  }

  /** The known strikes, `lag` later. Where they run out, the movement is taken to repeat after that lag. */
  private strikesAfter(lag: number, from: number, to: number, period: number): number[] {
    const known = [...this.strikes];
    const found: number[] = [];
    for (let i = 0; i < known.length && known[i] + lag <= to; i++) {
      const later = known[i] + lag;
      if (later > known[known.length - 1] + period / 2) known.push(later);
      if (later >= from) found.push(later);
    }
    return found;
  }
}
