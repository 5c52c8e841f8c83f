import { toSamples } from '../duration.js';
import type { Forecaster, StreamContext } from '../models/forecaster.js';
import type { History } from '../signal/history.js';
import type { ChosenModel } from './forecast-options.js';

/** Old samples that a model is shown for each new one. */
const REPLAYED_PER_SAMPLE = 320;
/** A built-in model reads older samples from the history itself, so it is shown only this many seconds. */
const REPLAYED_SECONDS = 30;

/**
 * Makes a model that has learned the stream's history. It yields after each sample's share of the work, while the
 * stream and its other models go on, and returns once it has caught up with the newest sample.
 */
export function* relearn(model: ChosenModel, context: StreamContext): Generator<void, Forecaster> {
  const { history, rate } = context;
  const past = history.rewoundTo(model.isBuiltIn ? replayStart(history, rate) : history.oldest);
  const learner = model.create({ ...context, history: past });
  const sample = new Float32Array(context.channels);
  for (let replayed = 0; past.count < history.count; replayed++) {
    if (replayed > 0 && replayed % REPLAYED_PER_SAMPLE === 0) yield;
    if (history.beginsRun(past.count)) {
      past.interrupt();
      learner.interrupt?.();
    }
    for (let c = 0; c < sample.length; c++) sample[c] = history.axes[c][past.count - history.offset];
    past.append(sample);
    learner.observe(sample);
  }
  if (!model.isBuiltIn) return learner;
  // The copy of the history now equals the stream's own, so what was learned on the one fits the other.
  const forecaster = model.create(context);
  forecaster.restore?.(learner.save?.(), learner.stateVersion ?? 1);
  return forecaster;
}

function replayStart({ oldest, count }: History, rate: number): number {
  // In the middle of a stream a model fits at once, so it is left half of a short history to fit to.
  const earliest = oldest === 0 ? 0 : Math.floor((oldest + count) / 2);
  return Math.max(earliest, count - toSamples(REPLAYED_SECONDS, rate));
}
