import { toSamples } from '../helpers/duration.js';
import type { Forecaster, StreamContext } from '../models/forecaster.js';
import type { History } from '../signal/history.js';
import type { ChosenModel } from './model-options.js';

/** Old samples that a model is shown for each new one. */
const REPLAYED_PER_SAMPLE = 320;
/** A built-in model reads older samples from the history itself, so it is shown only this many seconds. */
const REPLAYED_SECONDS = 30;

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

function replayStart({ end, count }: History, rate: number): number {
  // In the middle of a stream a model fits at once, so it is left half of a short history to fit to.
  const earliest = end === count ? 0 : Math.floor(end / 2);
  return Math.max(earliest, end - toSamples(REPLAYED_SECONDS, rate));
}
