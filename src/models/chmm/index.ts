import { toSamples } from '../../duration.js';
import { mean } from '../../numeric.js';
import type { Excerpt, History } from '../../signal/history.js';
import { ofShape } from '../../state/shape.js';
import type { BuiltInModel, Forecast, Forecaster, StreamContext } from '../forecaster.js';
import { Refit, type Work } from '../refit.js';
import { buildChain, type Chain } from './chain.js';
import { Expectation } from './expectation.js';
import { Filter, likelihoodTable } from './filter.js';
import { learn } from './learn.js';
import { CHMM_PARAMETERS, type ChmmParameters, chmmNeed } from './parameters.js';
import { correctContinuations } from './continuations.js';
import { Shrinkage } from './shrinkage.js';
import { chmmShape, type ChmmState, restoreChain, saveChain } from './state.js';

const WORK_PER_SAMPLE = 130_000;
const FULL_PACE_SAMPLES = 2500;
const LEAST_PACE = 0.06;
const FIRST_FIT_SECONDS = 4;
const PROBE_SECONDS = 0.25;

/** Zhang, Ouyang and Wu's cluster-based hidden Markov model: fitted now and then, and filtered in between. */
class Chmm implements Forecaster {
  private readonly context: StreamContext;
  private readonly history: History;
  private readonly parameters: ChmmParameters;
  private readonly longest: number;
  private readonly table: Float32Array;
  private readonly refit = new Refit((excerpt: Excerpt) => this.fit(excerpt), WORK_PER_SAMPLE);
  private readonly emitted = new Float64Array(3);
  private readonly expectation: Expectation;
  private readonly shrinkage = new Shrinkage();
  private readonly flatWindow: number;
  private readonly probeEvery: number;
  private filter: Filter | undefined;
  private due: number;

  constructor(context: StreamContext, parameters: ChmmParameters) {
    const { history, rate, channels, horizon } = context;
    this.context = context;
    this.history = history;
    this.parameters = parameters;
    this.longest = Math.max(4, toSamples(parameters.longestLine, rate));
    this.table = likelihoodTable(channels, parameters.temper);
    this.expectation = new Expectation(horizon, this.longest);
    this.flatWindow = toSamples(parameters.flatWindow, rate);
    this.probeEvery = Math.min(horizon, toSamples(PROBE_SECONDS, rate));
    this.due = toSamples(FIRST_FIT_SECONDS, rate);
  }

  observe(): void {
    const { history, parameters, context } = this;
    if (history.count >= this.due && !this.refit.isRunning) {
      // The first fits are small, and run before the compiler has warmed up, so they go gently.
      const pace = Math.min(1, history.count / FULL_PACE_SAMPLES) ** 2;
      this.refit.start(
        history.excerpt(toSamples(parameters.window, context.rate)),
        Math.max(LEAST_PACE, pace),
      );
      this.due = history.count + Math.min(history.count, toSamples(parameters.refit, context.rate));
    }
    const chain = this.refit.advance();
    if (chain) this.filter = new Filter(chain, this.table);
    // A new filter catches up on the last line, which is enough to find its place.
    const unseen = chain ? Math.min(history.unbroken, this.longest) : 1;
    for (let back = unseen - 1; back >= 0 && this.filter; back--) this.feed(this.filter, back);
    if (parameters.guard && history.count % this.probeEvery === 0) this.probe();
  }

  forecast(out: Forecast): boolean {
    const { history, parameters, context } = this;
    const outlook = this.outlook(context.horizon);
    if (!outlook) return false;
    const { share } = this.shrinkage;
    const fade = Math.exp(-1 / (parameters.seam * context.rate));
    out.state = outlook.state;
    out.axes.forEach((axis, c) => {
      const flat = outlook.flat[c];
      const departure = outlook.departures[c];
      let mismatch = history.axes[c][history.end - 1] - flat - share * departure[0];
      for (let step = 0; step < axis.length; step++) {
        mismatch *= fade;
        axis[step] = flat + share * departure[step + 1] + mismatch;
      }
    });
    return true;
  }

  interrupt(): void {
    this.filter?.forget();
  }

  save(): ChmmState {
    const fitted = this.filter && { chain: saveChain(this.filter.chain), belief: this.filter.belief.slice() };
    return { fitted, due: this.due, trust: this.shrinkage.save(), refit: this.refit.save() };
  }

  restore(saved: unknown): void {
    const { fitted, due, trust, refit } = ofShape(chmmShape(this.context.horizon), saved);
    this.filter = fitted && new Filter(restoreChain(fitted.chain), this.table);
    if (fitted) this.filter?.belief.set(fitted.belief);
    this.due = due;
    this.shrinkage.restore(trust);
    this.refit.restore(refit);
  }

  /** The chain's expectation from now to `steps` ahead, as departures from a flat line. */
  private outlook(steps: number): { state: number; flat: number[]; departures: Float32Array[] } | undefined {
    const { axes, end, unbroken } = this.history;
    if (!this.filter || unbroken < this.longest) return undefined;
    const { state, expected } = this.expectation.of(this.filter, steps);
    const flat = axes.map((axis) => mean(axis, end - Math.min(unbroken, this.flatWindow), end));
    const departures = axes.map((axis, c) => {
      const departure = new Float32Array(steps + 1);
      const isSlope = this.parameters.emission === 'slope';
      departure[0] = (isSlope ? axis[end - 1] : expected[c]) - flat[c];
      for (let step = 1; step <= steps; step++) {
        departure[step] = (isSlope ? departure[step - 1] : -flat[c]) + expected[3 * step + c];
      }
      return departure;
    });
    return { state, flat, departures };
  }

  private probe(): void {
    const outlook = this.outlook(this.probeEvery);
    this.shrinkage.test(
      this.history,
      outlook && { flat: outlook.flat, departures: outlook.departures.map((path) => path.subarray(1)) },
    );
  }

  /** Shows the filter the sample so many back: its values, or with `slope` its change. */
  private feed(filter: Filter, back: number): void {
    const { axes, end, unbroken } = this.history;
    const { emitted } = this;
    const at = end - 1 - back;
    const before = back + 1 < unbroken ? at - 1 : at;
    for (let c = 0; c < axes.length; c++)
      emitted[c] = axes[c][at] - (this.parameters.emission === 'slope' ? axes[c][before] : 0);
    filter.observe(emitted[0], emitted[1], emitted[2]);
  }

  private *fit({ start, axes, runs }: Excerpt): Work<Chain | undefined> {
    const { parameters, longest } = this;
    const { rate, channels, horizon } = this.context;
    const settings = {
      ...parameters,
      mostStates: parameters.states,
      longest,
      meanLength: parameters.meanLine * rate,
    };
    const learned = yield* learn(axes, runs, settings, start + axes[0].length);
    if (!learned) return undefined;
    const { emission, temper } = parameters;
    // A change is the difference of two samples, and so has twice their noise.
    const residual = learned.residual * (emission === 'slope' ? 2 : 1);
    const chain = yield* buildChain(learned.states, {
      channels,
      emission,
      longest,
      horizon,
      residual,
      temper,
    });
    if (emission === 'levels' && parameters.sequels === 'corrected') {
      yield* correctContinuations(chain, axes, runs, learned);
    }
    return chain;
  }
}

export const chmm: BuiltInModel<ChmmParameters> = {
  parameters: CHMM_PARAMETERS,
  needs: chmmNeed,
  create: (context, parameters) => new Chmm(context, parameters),
};
