import type { Random } from '../../helpers/random.js';
import type { Work } from '../refit.js';
import type { Observations } from './lines.js';
import { type BaseMeasure, StateStatistics } from './state-statistics.js';

/** α: how closely each state's transitions follow the shared weights β. */
export const TRANSITION_CONCENTRATION = 0.3;
/** γ: how readily a new state is opened. */
const STATE_CONCENTRATION = 4;

/** The direct-assignment Gibbs sampler of an HDP-HMM. States live in a fixed number of slots. */
class Sampler {
  readonly labels: number[];
  private readonly states: StateStatistics[];
  private readonly transitions: Int32Array;
  private readonly leaving: Int32Array;
  /** β for each slot, and what is left for states not yet seen. */
  private readonly weights: Float64Array;
  private unseenWeight = 0;
  private readonly chances: Float64Array;

  constructor(
    private readonly observations: Observations,
    labels: readonly number[],
    base: BaseMeasure,
    private readonly slots: number,
    private readonly random: Random,
  ) {
    this.labels = [...labels];
    this.states = Array.from({ length: slots }, () => new StateStatistics(base));
    this.transitions = new Int32Array(slots * slots);
    this.leaving = new Int32Array(slots);
    this.weights = new Float64Array(slots);
    this.chances = new Float64Array(slots);
    labels.forEach((label, i) => {
      this.states[label].add(observations.features[i]);
      if (observations.follows[i]) this.count(labels[i - 1], label, 1);
    });
  }

  /** β ~ Dir(m₁, …, m_K, γ), where m counts the tables of the Chinese restaurant franchise. */
  drawWeights(): void {
    const { slots, weights, random, states } = this;
    const tables = states.map(({ count }) => Math.min(1, count));
    this.transitions.forEach((customers, cell) => {
      const pull = TRANSITION_CONCENTRATION * (weights[cell % slots] || 1 / slots);
      for (let seated = 0; seated < customers; seated++) {
        if (random.uniform() * (seated + pull) < pull) tables[cell % slots]++;
      }
    });
    const draws = tables.map((count) => (count > 0 ? random.gamma(count) : 0));
    const unseen = random.gamma(STATE_CONCENTRATION);
    const total = draws.reduce((sum, draw) => sum + draw, unseen);
    weights.set(draws.map((draw) => draw / total));
    this.unseenWeight = unseen / total;
  }

  /** Draws one line's state, given all the others. */
  redraw(i: number): void {
    const { labels, states, weights } = this;
    const { features, follows } = this.observations;
    const before = follows[i] ? labels[i - 1] : -1;
    const after = follows[i + 1] ? labels[i + 1] : -1;
    this.place(i, before, after, -1);
    if (states[labels[i]].count === 0) {
      this.unseenWeight += weights[labels[i]];
      weights[labels[i]] = 0;
    }
    labels[i] = this.draw(features[i], before, after);
    if (states[labels[i]].count === 0) {
      // Stick-breaking: the new state takes a Beta(1, γ) share of the unseen weight.
      weights[labels[i]] = this.unseenWeight * (1 - this.random.uniform() ** (1 / STATE_CONCENTRATION));
      this.unseenWeight -= weights[labels[i]];
    }
    this.place(i, before, after, 1);
  }

  private draw(line: Float64Array, before: number, after: number): number {
    const { states, slots, chances } = this;
    const free = states.findIndex(({ count }) => count === 0);
    let most = Number.NEGATIVE_INFINITY;
    for (let k = 0; k < slots; k++) {
      chances[k] =
        states[k].count > 0 || k === free ? states[k].logPredictive(line) : Number.NEGATIVE_INFINITY;
      most = Math.max(most, chances[k]);
    }
    let total = 0;
    for (let k = 0; k < slots; k++) {
      chances[k] = Math.exp(chances[k] - most) * this.prior(k, before, after, k === free);
      total += chances[k];
    }
    return this.random.pick(chances, total);
  }

  /** The chance of going from `before` through `k` to `after`, with the transition rows integrated out. */
  private prior(k: number, before: number, after: number, isNew: boolean): number {
    const { transitions, slots, weights } = this;
    const alpha = TRANSITION_CONCENTRATION;
    const entering =
      alpha * (isNew ? this.unseenWeight : weights[k]) + (before < 0 ? 0 : transitions[before * slots + k]);
    if (after < 0) return entering;
    const loop = before === k ? 1 : 0;
    const onward = transitions[k * slots + after] + alpha * weights[after] + (after === k ? loop : 0);
    return (entering * onward) / (this.leaving[k] + alpha + loop);
  }

  private place(i: number, before: number, after: number, sign: 1 | -1): void {
    const label = this.labels[i];
    this.states[label].add(this.observations.features[i], sign);
    if (before >= 0) this.count(before, label, sign);
    if (after >= 0) this.count(label, after, sign);
  }

  private count(from: number, to: number, sign: 1 | -1): void {
    this.transitions[from * this.slots + to] += sign;
    this.leaving[from] += sign;
  }
}

export interface GibbsSettings {
  sweeps: number;
  mostStates: number;
}

/** Step 3: redraws every line's state, starting from the clustering. States may vanish, and new ones appear. */
export function* sampleStates(
  observations: Observations,
  labels: readonly number[],
  base: BaseMeasure,
  { sweeps, mostStates }: GibbsSettings,
  random: Random,
): Work<number[]> {
  const sampler = new Sampler(observations, labels, base, mostStates, random);
  for (let sweep = 0; sweep < sweeps; sweep++) {
    sampler.drawWeights();
    yield 5 * mostStates ** 2;
    for (let i = 0; i < labels.length; i++) {
      sampler.redraw(i);
      yield mostStates * (30 + 3 * base.mean.length);
    }
  }
  return sampler.labels;
}
