import { toSamples } from '../../helpers/duration.js';
import { BLOCK, layOut } from '../../kernel/kernel.js';
import { sharedWorkspace, type Workspace } from '../../kernel/workspace.js';
import { duration } from '../../helpers/parameters.js';
import { float64s, list, natural, number, record, type Shape } from '../../state/shape.js';
import { Stateful } from '../../state/stateful.js';
import type { BuiltInModel, Forecast, Forecaster, ModelContext } from '../forecaster.js';

export interface ArParameters {
  order: number;
  memory: number;
  levelMemory: number;
}

interface Channel {
  /** A slow average, which is taken off the signal before it is modelled. */
  level: number;
  /** The last values less their level, newest last. It is twice as long as needed, and slides when full. */
  recent: Float64Array;
  /** Sums of products at each lag, with old ones fading. */
  products: Float64Array;
  /** Oldest lag first. */
  coefficients: Float64Array;
}

interface State {
  channels: Channel[];
  end: number;
  seen: number;
  unbroken: number;
  /** The newest values that are not yet in the products. */
  pending: number;
}

function stateShape(channels: number, order: number): Shape<State> {
  const channel = record<Channel>({
    level: number,
    recent: float64s(2 * order + 1),
    products: float64s(order + 1),
    coefficients: float64s(order),
  });
  return record<State>({
    channels: list(channel, channels),
    end: natural,
    seen: natural,
    unbroken: natural,
    pending: natural,
  });
}

/** Each channel's coefficients are solved for once in this many seconds, on different samples. */
const SOLVE_EVERY = 0.5;
/** A little white noise keeps the equations stable on noiseless signals. */
const RIDGE = 1e-6;

const workspaceOf = sharedWorkspace();

/** An autoregression per channel, by Yule-Walker on an exponential window, which is always stable. */
export class Autoregression extends Stateful<State> implements Forecaster {
  readonly stateVersion = 2;
  private readonly order: number;
  private readonly keep: number;
  private readonly levelMemory: number;
  private readonly solveEvery: number;
  /** These factors make the sums the autocovariances of the windowed signal, and so positive definite. */
  private readonly windowing: Float64Array;
  private readonly starts: Record<'coefficients' | 'path' | 'sums', number>;
  private readonly workspace: Workspace;

  constructor(
    { channels, rate, horizon }: ModelContext,
    parameters: ArParameters,
    solveEvery: number = SOLVE_EVERY,
  ) {
    const order = toSamples(parameters.order, rate);
    const createChannel = (): Channel => ({
      level: 0,
      recent: new Float64Array(2 * order + 1),
      products: new Float64Array(order + 1),
      coefficients: new Float64Array(order),
    });
    super(
      {
        channels: Array.from({ length: channels }, createChannel),
        end: order,
        seen: 0,
        unbroken: 0,
        pending: 0,
      },
      stateShape(channels, order),
    );
    this.order = order;
    this.keep = Math.exp(-1 / (parameters.memory * rate));
    this.levelMemory = toSamples(parameters.levelMemory, rate);
    this.solveEvery = Math.max(channels, toSamples(solveEvery, rate));
    this.windowing = Float64Array.from({ length: order + 1 }, (_, lag) => this.keep ** (lag / 2));
    const starts = layOut({
      coefficients: order + 1,
      path: 2 * order + horizon + BLOCK,
      sums: order + BLOCK,
    });
    this.starts = starts;
    this.workspace = workspaceOf(2 * starts.total);
  }

  observe(sample: Float32Array): void {
    const { state, order } = this;
    if (state.end > 2 * order) {
      this.addPending();
      for (const { recent } of state.channels) recent.copyWithin(0, state.end - order);
      state.end = order;
    }
    const now = state.end++;
    state.seen++;
    state.unbroken++;
    for (let c = 0; c < state.channels.length; c++) {
      const channel = state.channels[c];
      if (state.unbroken === 1) channel.level = sample[c];
      const value = sample[c] - channel.level;
      channel.level += value / Math.min(state.unbroken, this.levelMemory);
      channel.recent[now] = value;
    }
    state.pending++;
    const due = state.seen % this.solveEvery;
    if (due === 0) this.addPending();
    if (due < state.channels.length) this.solve(state.channels[due]);
  }

  forecast(out: Forecast): boolean {
    return this.extrapolate(out.axes);
  }

  /** Writes the steps ahead for each channel, if it is ready. */
  extrapolate(out: readonly Float32Array[]): boolean {
    const { state } = this;
    if (state.seen < this.order + this.solveEvery || state.unbroken === 0) return false;
    state.channels.forEach((channel, c) => this.extrapolateChannel(channel, out[c]));
    return true;
  }

  interrupt(): void {
    this.addPending();
    this.state.unbroken = 0;
    for (const { recent } of this.state.channels) recent.fill(0);
  }

  override restore(saved: unknown, version: number = this.stateVersion): void {
    // Version 1 added each value to the products as it came.
    super.restore(version === 1 ? { ...(saved as object), pending: 0 } : saved);
  }

  /** Many values at once, since the kernel can then do the sums. */
  private addPending(): void {
    const { state, order, keep, starts } = this;
    const { doubles, kernel } = this.workspace;
    const { end, pending } = state;
    for (const { recent, products } of state.channels) {
      let faded = 1;
      for (let i = pending - 1; i >= 0; i--, faded *= keep)
        doubles[starts.coefficients + i] = faded * recent[end - pending + i];
      doubles.set(recent.subarray(end - pending - order, end), starts.path);
      kernel.products(starts.coefficients, starts.path, 1, order + 1, pending, starts.sums);
      for (let lag = 0; lag <= order; lag++)
        products[lag] = faded * products[lag] + doubles[starts.sums + order - lag];
    }
    state.pending = 0;
  }

  /** The kernel works out what the past adds to a block of steps. What they add to each other is done here. */
  private extrapolateChannel({ level: levelNow, recent, coefficients }: Channel, out: Float32Array): void {
    const { order, starts } = this;
    const { doubles, kernel } = this.workspace;
    const future = starts.path + order;
    doubles.set(coefficients, starts.coefficients);
    doubles.set(recent.subarray(this.state.end - order, this.state.end), starts.path);
    doubles.fill(0, future, future + out.length + BLOCK);
    let level = levelNow;
    for (let step = 0; step < out.length; step++) {
      const inBlock = step % BLOCK;
      if (inBlock === 0)
        kernel.products(starts.coefficients, starts.path + step, 1, BLOCK, order, starts.sums);
      let value = doubles[starts.sums + inBlock];
      for (let lag = Math.min(inBlock, order); lag > 0; lag--) {
        value += coefficients[order - lag] * doubles[future + step - lag];
      }
      doubles[future + step] = value;
      out[step] = level + value;
      level += value / this.levelMemory;
    }
  }

  private solve({ products, coefficients }: Channel): void {
    const { order, starts, windowing } = this;
    const { doubles, kernel } = this.workspace;
    for (let lag = 0; lag <= order; lag++) doubles[starts.path + lag] = products[lag] * windowing[lag];
    doubles[starts.path] *= 1 + RIDGE;
    kernel.levinson(starts.path, order, starts.coefficients);
    for (let i = 0; i < order; i++) coefficients[i] = doubles[starts.coefficients + order - 1 - i];
  }
}

export const ar: BuiltInModel<ArParameters> = {
  parameters: {
    order: duration('1.8s', ['1ms', '10s'], 'how far back the regression looks'),
    memory: duration('15s', ['1s', '10h'], "a sample's weight in the fit falls to 1/e after this long"),
    levelMemory: duration('400ms', ['20ms', '1h'], 'the same for the level that is taken off first'),
  },
  create: (context, parameters) => new Autoregression(context, parameters),
};
