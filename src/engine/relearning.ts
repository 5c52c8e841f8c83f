import { toSamples } from '../helpers/duration.js';
import type { Forecaster, StreamContext } from '../models/forecaster.js';
import type { History } from '../signal/history.js';
import type { ChosenModel } from './model-options.js';

/** Old samples that a model is shown for each new one. */
const REPLAYED_PER_SAMPLE = 320;
/** A built-in model reads older samples from the history itself, so it is shown only this many seconds. */
const REPLAYED_SECONDS = 30;
const MOST_LOST_SECONDS = 5;

const AWAKE: StreamContext['rest'] = { isResting: false, rests: [] };

/**
 * Makes a model that has learned the stream's history. It yields after each sample's share of the work, while the
 * stream and its other models go on, and returns once it has caught up with the newest sample.
 */
export function* relearn(model: ChosenModel, context: StreamContext): Generator<void, Forecaster> {
  const { history, rate } = context;
  const { revision } = history;
  const past = history.rewoundTo(model.isBuiltIn ? replayStart(history, rate) : 0);
  const learner = model.create({ ...context, history: past, rest: AWAKE });
  const sample = new Float32Array(context.channels);
  const interrupt = (): void => learner.interrupt?.();
  for (let replayed = 0; past.end < history.end; replayed++) {
    if (replayed > 0 && replayed % REPLAYED_PER_SAMPLE === 0) yield;
    // Samples have moved. That happens far less often than a replay takes, so the next try gets through.
    if (history.revision !== revision) return yield* relearn(model, context);
    past.replayFrom(history, interrupt, sample);
    learner.observe(sample);
  }
  if (!model.isBuiltIn) return learner;
  // The copy of the history now equals the stream's own, so what was learned on the one fits the other.
  const forecaster = model.create(context);
  forecaster.restore?.(learner.save?.(), learner.stateVersion ?? 1);
  return forecaster;
}

/**
 * Shows a user's model the samples that it has missed, from the one with the number `next`, as far as they follow the
 * last break. It yields after each. A model that falls further behind meanwhile goes on as after a gap.
 */
export function* showMissed(
  forecaster: Forecaster,
  { history, rate }: StreamContext,
  next: number,
): Generator<void, Forecaster> {
  const sample = new Float32Array(history.axes.length);
  const mostBehind = history.count - next + toSamples(MOST_LOST_SECONDS, rate);
  for (let number = next; number < history.count; number++) {
    const isLosing = history.count - number > mostBehind;
    const earliest = isLosing ? history.count - 1 : history.count - history.unbroken;
    if (number < earliest) forecaster.interrupt?.();
    number = Math.max(number, earliest);
    history.axes.forEach((axis, c) => (sample[c] = axis[number - history.offset]));
    forecaster.observe(sample);
    if (number + 1 < history.count) yield;
  }
  return forecaster;
}

function replayStart({ end, count }: History, rate: number): number {
  // In the middle of a stream a model fits at once, so it is left half of a short history to fit to.
  const earliest = end === count ? 0 : Math.floor(end / 2);
  return Math.max(earliest, end - toSamples(REPLAYED_SECONDS, rate));
}
