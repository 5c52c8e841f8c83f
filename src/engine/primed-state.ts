import { entryOf } from '../helpers/maps.js';
import { MESSAGE_TYPES } from '../messages/index.js';
import type { StreamFormat } from '../messages/samples.js';
import type { Primer } from '../signal/primer.js';
import type { Checkpoint } from '../state/checkpoint.js';
import type { ForecastSettings } from './forecast-options.js';
import { type Listener, StreamForecaster } from './stream-forecaster.js';

const learned = new WeakMap<Primer, Map<string, Checkpoint>>();

/** What a stream has learned from the settings' primer, if they have one. It is worked out once for all streams. */
export function primedState(
  { rate, range }: Omit<StreamFormat, 'stream'>,
  settings: ForecastSettings,
): Checkpoint | undefined {
  const { primer } = settings;
  if (!primer) return undefined;
  const states = learned.get(primer) ?? new Map<string, Checkpoint>();
  learned.set(primer, states);
  const steady = { ...settings, isWanted: undefined, shouldSkip: undefined, shedding: undefined };
  return entryOf(states, JSON.stringify([rate, range, steady]), () => {
    // Every analysis learns, since any may be wanted later. No forecast is put into words.
    const emit = new Set(MESSAGE_TYPES.filter((type) => type !== 'forecast' && type !== 'detail'));
    const unheard = { ...steady, emit };
    const learner = new StreamForecaster({ stream: 'primer', rate, range }, unheard, { message(): void {} });
    for (const item of primer.samplesAt({ rate, range })) learner.push(item);
    return learner.saveAsPrimer();
  });
}

/** A forecaster that begins from the settings' primer, unless it is given a state to go on from. */
export function openForecaster(
  format: StreamFormat,
  settings: ForecastSettings,
  listener: Listener,
): StreamForecaster {
  return new StreamForecaster(format, settings, listener, primedState(format, settings));
}
