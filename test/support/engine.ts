import { decodeState, encodeState } from '../../adapters/state/codec.js';
import { resolveForecastOptions } from '../../src/engine/forecast-options.js';
import { Stream } from '../../src/engine/stream.js';
import { StreamForecaster } from '../../src/engine/stream-forecaster.js';
import { resolveNormalizeOptions } from '../../src/signal/normalize-options.js';
import { Normalizer } from '../../src/signal/normalizer.js';

/** One stream on the bare engine. `analyses` replaces the table's. */
export function engine({ analyses, ...options } = {}, saved, rate = 100) {
  const settings = resolveForecastOptions(options);
  const messages = [];
  const normalizer = new Normalizer('a', resolveNormalizeOptions({ unit: 'g', rate }));
  const forecaster = new StreamForecaster(
    { stream: 'a', rate, range: 6 },
    { ...settings, analyses: analyses ?? settings.analyses },
    { message: (message) => messages.push(message) },
  );
  if (saved) {
    normalizer.restore(saved.normalizer);
    forecaster.restore(saved.forecaster);
  }
  const stream = new Stream(normalizer, forecaster);
  return {
    messages,
    /** Rows keep the times that they have in the whole list. */
    feed(rows, from = 0, to = rows.length) {
      const values = rows.slice(from, to).flatMap((row, i) => [(from + i) / 100, ...row]);
      stream.push({ stream: 'a', values }, 0);
      return this;
    },
    push: (batch) => stream.push({ stream: 'a', ...batch }, 0),
    end() {
      stream.end();
      return messages;
    },
    /** As it comes back from a file. */
    save: () => decodeState(encodeState({ normalizer: normalizer.save(), forecaster: forecaster.save() })),
  };
}

/** The path to each field of a state. Of a list, only the first item is entered. */
export function fieldsOf(value, path = []) {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return [];
  const keys = Array.isArray(value) ? Object.keys(value).slice(0, 1) : Object.keys(value);
  return keys
    .filter((key) => value[key] !== undefined)
    .flatMap((key) => [[...path, key], ...fieldsOf(value[key], [...path, key])]);
}

/** A copy with one field replaced, or with `undefined` taken out. */
export function withField(state, [key, ...rest], value) {
  const copy = Array.isArray(state) ? [...state] : { ...state };
  copy[key] = rest.length > 0 ? withField(state[key], rest, value) : value;
  return copy;
}
