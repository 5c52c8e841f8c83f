import { toSamples } from '../../helpers/duration.js';
import { createChannels, mean } from '../../helpers/numeric.js';
import { type Excerpt, excerptOf } from '../../signal/excerpt.js';
import type { History } from '../../signal/history.js';
import { likeness, outlineOf } from '../../signal/outline.js';
import { divide, without } from '../../signal/runs.js';
import { copyState } from '../../state/copy.js';
import { forecastRest } from '../at-rest.js';
import { Autoregression } from '../baselines/ar.js';
import type { BuiltInModel, Forecast, Forecaster, StreamContext } from '../forecaster.js';
import { Refit } from '../refit.js';
import { LANES } from './chain.js';
import { Expectation } from './expectation.js';
import { Filter, likelihoodTable } from './filter.js';
import { type Fit, type FitInput, fit } from './fit.js';
import type { Groundwork } from './learn.js';
import { CHMM_PARAMETERS, type ChmmParameters, chmmNeed, longestLineOf } from './parameters.js';
import { type Probe, Shrinkage } from './shrinkage.js';
import { CHMM_VERSION, type ChmmState, chmmStateOf } from './state.js';

const WORK_PER_SAMPLE = 130_000;
const FULL_PACE_SAMPLES = 2500;
const LEAST_PACE = 0.06;
const FIRST_FIT_SECONDS = 4;
const PROBE_SECONDS = 0.25;
/** While the movement is steady and the guard finds the chain right, so many fits are in turn left out and cut to step 4. */
const MOST_COASTED = 7;
const RESIDUAL_MODEL = { order: 1.8, memory: 15, levelMemory: 2 };
const RESIDUALS_SOLVED_EVERY = 2;
/** The least likeness among the quarters of a steady window. */
const STEADY = 0.6;

/** Zhang, Ouyang and Wu's cluster-based hidden Markov model: fitted now and then, and filtered in between. */
class Chmm implements Forecaster {
  readonly stateVersion: number = CHMM_VERSION;
  private readonly history: History;
  private readonly longest: number;
  private readonly table: Float32Array;
  private readonly refit: Refit<FitInput, Fit | undefined>;
  private readonly sample: Float32Array;
  private readonly expectation: Expectation;
  private readonly shrinkage = new Shrinkage();
  /** Of what the lines leave unexplained, such as a hum, or a sway that differs between two steps of the same states. */
  private readonly residuals: Autoregression | undefined;
  private readonly residualForecast: Float32Array[];
  private readonly departures: Float32Array[];
  private readonly flatWindow: number;
  private readonly probeEvery: number;
  private filter: Filter | undefined;
  private groundwork: Groundwork | undefined;
  private coasted = 0;
  private due: number;

  constructor(
    private readonly context: StreamContext,
    private readonly parameters: ChmmParameters,
  ) {
    const { history, rate, channels, horizon } = context;
    this.history = history;
    this.longest = longestLineOf(parameters, rate);
    this.table = likelihoodTable(channels, parameters.temper);
    this.refit = new Refit((input) => fit(input, parameters, context), WORK_PER_SAMPLE);
    this.sample = new Float32Array(LANES);
    this.expectation = new Expectation(horizon, this.longest);
    if (parameters.residuals && parameters.emission === 'levels')
      this.residuals = new Autoregression(
        { ...context, channels: channels + 1 },
        RESIDUAL_MODEL,
        RESIDUALS_SOLVED_EVERY,
      );
    this.residualForecast = createChannels(channels + 1, horizon);
    this.departures = createChannels(channels + 1, horizon + 1);
    this.flatWindow = toSamples(parameters.flatWindow, rate);
    this.probeEvery = Math.min(horizon, toSamples(PROBE_SECONDS, rate));
    this.due = toSamples(FIRST_FIT_SECONDS, rate);
  }

  observe(): void {
    const { history, parameters } = this;
    if (this.filter && this.context.rest.isResting) return this.shrinkage.test(history, undefined);
    if (history.count >= this.due && !this.refit.isRunning) this.startFit();
    const fitted = this.refit.advance();
    if (fitted) [this.filter, this.groundwork] = [new Filter(fitted.chain, this.table), fitted.groundwork];
    if (!this.filter) return;
    // A new filter catches up on the last line, which is enough to find its place.
    const unseen = fitted ? Math.min(history.unbroken, this.longest) : 1;
    for (let back = unseen - 1; back >= 0; back--) this.feed(this.filter, back);
    this.residuals?.observe(this.residualOf(this.filter));
    if (parameters.guard && history.count % this.probeEvery === 0) this.probe();
  }

  forecast(out: Forecast): boolean {
    const { history, parameters, context, filter } = this;
    out.state = filter?.likeliestState();
    if (filter && context.rest.isResting) return forecastRest(context, out);
    const outlook = this.outlook(context.horizon);
    if (!outlook) return false;
    const { share } = this.shrinkage;
    const fade = Math.exp(-1 / (parameters.seam * context.rate));
    const hasResiduals = this.residuals?.extrapolate(this.residualForecast);
    history.channels.forEach((channel, c) => {
      const [target, flat, departure] = [
        out.axes[c] ?? out.magnitude,
        outlook.flat[c],
        outlook.departures[c],
      ];
      const residual = this.residualForecast[c];
      let mismatch = channel[history.end - 1] - flat - share * departure[0];
      for (let step = 0; step < target.length; step++) {
        mismatch *= fade;
        target[step] = flat + share * departure[step + 1] + (hasResiduals ? residual[step] : mismatch);
      }
    });
    return true;
  }

  interrupt(): void {
    this.filter?.forget();
    this.residuals?.interrupt();
  }

  save(): ChmmState {
    const { filter, groundwork, coasted, due } = this;
    const fitted = filter && { chain: filter.chain, belief: filter.belief };
    const parts = {
      shrinkage: this.shrinkage.save(),
      residuals: this.residuals?.save(),
      refit: this.refit.save(),
    };
    return { ...copyState({ fitted, groundwork, coasted, due }), ...parts };
  }

  restore(saved: unknown, version: number = CHMM_VERSION): void {
    const { shrinkage, residuals, refit, ...own } = chmmStateOf(saved, version, this.context);
    const state = copyState(own);
    this.filter = state.fitted && new Filter(state.fitted.chain, this.table);
    if (state.fitted) this.filter?.belief.set(state.fitted.belief);
    ({ groundwork: this.groundwork, coasted: this.coasted, due: this.due } = state);
    this.shrinkage.restore(shrinkage);
    if (version > 1) this.residuals?.restore(residuals);
    this.refit.restore(refit);
  }

  private startFit(): void {
    const { history, parameters } = this;
    const { rate, rest } = this.context;
    const window = toSamples(parameters.window, rate);
    const excerpt = excerptOf(history, without(history.runs(), rest.rests), window);
    const isServing = excerpt.axes[0].length === window && parameters.guard && this.shrinkage.share === 1;
    const mayCoast =
      isServing && parameters.refinements > 0 && this.coasted < MOST_COASTED && isSteady(excerpt);
    this.coasted = mayCoast ? this.coasted + 1 : 0;
    this.due = history.count + Math.min(history.count, toSamples(parameters.refit, rate));
    if (this.coasted % 2 === 1) return;
    // The first fits are small, and run before the compiler has warmed up, so they go gently.
    const pace = Math.min(1, history.count / FULL_PACE_SAMPLES) ** 2;
    this.refit.start(
      { ...excerpt, groundwork: mayCoast ? this.groundwork : undefined },
      Math.max(LEAST_PACE, pace),
    );
  }

  private flatLevel(channel: Float32Array): number {
    const { end, unbroken } = this.history;
    return mean(channel, end - Math.min(unbroken, this.flatWindow), end);
  }

  /** What the guarded chain misses of the newest sample, in an array that is used again. */
  private residualOf({ explained }: Filter): Float32Array {
    const { channels, end } = this.history;
    const { share } = this.shrinkage;
    for (let c = 0; c < channels.length; c++) {
      const flat = share < 1 ? this.flatLevel(channels[c]) : 0;
      this.sample[c] = channels[c][end - 1] - share * explained[c] - (1 - share) * flat;
    }
    return this.sample;
  }

  /** The chain's expectation from now to `steps` ahead, for each channel, as departures from a flat line, in arrays that are used again. */
  private outlook(steps: number): Probe | undefined {
    const { channels, end, unbroken } = this.history;
    if (!this.filter || unbroken < this.longest) return undefined;
    const expected = this.expectation.of(this.filter, steps);
    const flat = channels.map((channel) => this.flatLevel(channel));
    const isSlope = this.parameters.emission === 'slope';
    const departures = channels.map((channel, c) => {
      const departure = this.departures[c];
      departure[0] = (isSlope ? channel[end - 1] : expected[c]) - flat[c];
      for (let step = 1; step <= steps; step++)
        departure[step] = (isSlope ? departure[step - 1] : -flat[c]) + expected[LANES * step + c];
      return departure;
    });
    return { flat, departures };
  }

  private probe(): void {
    const outlook = this.outlook(this.probeEvery);
    const departures = outlook?.departures
      .slice(0, this.context.channels)
      .map((path) => path.slice(1, 1 + this.probeEvery));
    this.shrinkage.test(this.history, outlook && departures && { flat: outlook.flat, departures });
  }

  /** Shows the filter the sample so many back: its values, or with `slope` its change. */
  private feed(filter: Filter, back: number): void {
    const { axes, end, unbroken } = this.history;
    const { sample } = this;
    const at = end - 1 - back;
    const before = back + 1 < unbroken ? at - 1 : at;
    for (let c = 0; c < axes.length; c++)
      sample[c] = axes[c][at] - (this.parameters.emission === 'slope' ? axes[c][before] : 0);
    filter.observe(sample[0], sample[1], sample[2]);
  }
}

function isSteady({ axes }: Excerpt): boolean {
  const [oldest, ...others] = divide({ from: 0, to: axes[0].length }, 4).map((quarter) =>
    outlineOf(axes, quarter),
  );
  return others.every((outline) => likeness(oldest, outline) > STEADY);
}

export const chmm: BuiltInModel<ChmmParameters> = {
  parameters: CHMM_PARAMETERS,
  formerDefaults: { states: 80, sweeps: 2, residuals: undefined, integrated: undefined },
  needs: chmmNeed,
  create: (context, parameters) => new Chmm(context, parameters),
};
