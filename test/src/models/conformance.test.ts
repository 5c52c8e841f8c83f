import { describe, expect, test } from 'vitest';
import { MODELS } from '../../../src/models/table.js';
import { Random } from '../../../src/random.js';
import { resolveForecastOptions } from '../../../src/engine/forecast-options.js';
import { ModelPool } from '../../../src/engine/model-pool.js';
import { CheckpointReader } from '../../../src/state/checkpoint.js';
import { fieldsOf, withField } from '../../support/engine.js';
import { walk } from '../../support/signals.js';

const BREAK = 'break';
const CAPACITY = 1200;

/** One model on one stream, asked directly, and failing the test if it throws. */
class Subject {
  constructor(name, channels, { rate = 100, horizon = 100 } = {}) {
    const settings = {
      ...resolveForecastOptions({ models: [name] }),
      history: CAPACITY / 100,
      horizon: horizon / rate,
    };
    this.again = () => new Subject(name, channels, { rate, horizon });
    this.pool = new ModelPool({ channels, rate, range: 1e6 }, settings, ({ message }) =>
      expect.fail(message),
    );
    this.history = this.pool.history;
    Object.assign(this, { channels, horizon, rate });
  }

  feed(rows) {
    for (const row of rows) {
      if (row === BREAK) this.pool.interrupt();
      else this.pool.observe(Float32Array.from(row.slice(0, this.channels)));
    }
    return this;
  }

  /** All axes end to end, or undefined. */
  forecast() {
    const unwritten = () => new Float32Array(this.horizon).fill(Number.NaN);
    const out = {
      axes: Array.from({ length: this.channels }, unwritten),
      magnitude: unwritten(),
      spread: Array.from({ length: this.channels + 1 }, unwritten),
    };
    return this.pool.named[0].forecaster.forecast(out) ? out.axes.flatMap((axis) => [...axis]) : undefined;
  }

  forecastsOver(rows, every) {
    return rows.flatMap((row, i) => {
      this.feed([row]);
      return (i + 1) % every === 0 ? [this.forecast()] : [];
    });
  }

  save() {
    return structuredClone(this.pool.save());
  }

  restored(parts = this.save()) {
    const copy = this.again();
    const reader = new CheckpointReader({ parts }, this.rate);
    copy.pool.restore(reader);
    copy.warning = reader.warning();
    return copy;
  }
}

function sizeOf(state) {
  if (ArrayBuffer.isView(state)) return state.byteLength;
  if (typeof state !== 'object' || state === null) return 8;
  return Object.values(state).reduce((sum, part) => sum + sizeOf(part), 0);
}

const gait = walk(3000);
const rowsOf = (count, row) => Array.from({ length: count }, (_, i) => row(i));
const random = new Random(1);
const AWKWARD = {
  zero: rowsOf(1300, () => [0, 0, 0]),
  noiseless: rowsOf(1300, (i) => [Math.sin(i / 8), Math.cos(i / 8), 1]),
  clipped: rowsOf(1300, (i) => [i % 60 < 30 ? 6 : -6, 6, i % 2 ? 6 : -6]),
  'still, then moving': [...rowsOf(900, () => [0.3, 0, 1]), ...gait.slice(0, 400)],
  'in scraps, then whole': [
    ...gait.slice(0, 700).flatMap((row) => (random.uniform() < 0.3 ? [row, BREAK] : [row])),
    ...gait.slice(700, 2500),
  ],
};
const notFinite = (forecasts) =>
  forecasts.flatMap((forecast) => forecast ?? []).filter((value) => !Number.isFinite(value));

describe.each([...MODELS.keys()])('%s', (name) => {
  describe.each([1, 3])('on %d channels', (channels) => {
    const subject = (options) => new Subject(name, channels, options);

    test('is ready within 30 s, and repeats itself whether or not it was asked in between', () => {
      const asked = subject().forecastsOver(gait, 250).at(-1);
      expect(asked).toHaveLength(100 * channels);
      expect(subject().feed(gait).forecast()).toEqual(asked);
    });

    test('is not changed by what lies beyond the newest sample', () => {
      const poisoned = subject().feed(gait.slice(0, 1000));
      for (const channel of poisoned.history.channels) channel.fill(Number.NaN, poisoned.history.end);
      expect(poisoned.feed(gait.slice(1000, 1100)).forecast()).toEqual(
        subject().feed(gait.slice(0, 1100)).forecast(),
      );
    });

    test.each(Object.keys(AWKWARD))('forecasts, and stays finite, on a signal that is %s', (kind) => {
      const forecasts = subject().forecastsOver(AWKWARD[kind], 130);
      expect(forecasts.at(-1)).toHaveLength(100 * channels);
      expect(notFinite(forecasts)).toEqual([]);
    });

    test('says nothing with no signal, and stays finite while it has very little', () => {
      const short = subject();
      expect(short.forecast()).toBeUndefined();
      const forecasts = [
        ...short.forecastsOver(gait.slice(0, 30), 1),
        short.feed(gait.slice(30, 1000)).forecast(),
      ];
      expect(forecasts.at(-1)).toHaveLength(100 * channels);
      expect(notFinite(forecasts)).toEqual([]);
    });

    test('forecasts a constant as that constant', () => {
      const forecast = subject()
        .feed(rowsOf(1300, () => [0.5, 0.5, 0.5]))
        .forecast();
      expect(Math.max(...forecast.map((value) => Math.abs(value - 0.5)))).toBeLessThan(1e-3);
    });

    test('is back within 3 s of a break, and draws nothing across it', () => {
      const [before, after] = [-3, 3].map((level) => rowsOf(1000, () => [level, level, level]));
      const forecast = subject()
        .feed([...before, BREAK, ...after])
        .forecast();
      expect(Math.max(...forecast.map((value) => Math.abs(value - 3)))).toBeLessThan(0.01);
      expect(
        subject()
          .feed([...gait.slice(0, 1000), BREAK, ...gait.slice(1500, 1800)])
          .forecast(),
      ).toHaveLength(100 * channels);
    });

    test('goes on exactly after saving and restoring, in the middle of refits too', () => {
      const rows = [...gait.slice(0, 1400), BREAK, ...gait.slice(1500, 1800)];
      let copy = subject();
      const forecasts = rows.flatMap((row, i) => {
        copy.feed([row]);
        if (i % 100 === 1 || row === BREAK) copy = copy.restored();
        return (i + 1) % 170 === 0 ? [copy.forecast()] : [];
      });
      expect(forecasts).toEqual(subject().forecastsOver(rows, 170));
      expect(copy.warning).toBeUndefined();
    });

    test.each([
      { rate: 5, horizon: 5 },
      { rate: 25, horizon: 1 },
      { rate: 200, horizon: 500 },
    ])('works at %j', (options) => {
      const forecast = subject(options)
        .feed(walk(12 * options.rate))
        .forecast();
      expect(forecast.every(Number.isFinite)).toBe(true);
    });
  });

  test('checks every field of its state', () => {
    // Two moments, of which one falls within a refit.
    for (const count of [401, 1500]) {
      const subject = new Subject(name, 3).feed(gait.slice(0, count));
      const saved = subject.save();
      for (const path of fieldsOf(saved[`model ${name}`]?.state, [`model ${name}`, 'state'])) {
        const { warning } = subject.restored(withField(saved, path, () => {}));
        expect(warning?.message, path.join('.')).toContain(`model ${name}`);
      }
    }
  });

  test('learns from a saved history alone, and draws nothing across its breaks', () => {
    const [before, after] = [-3, 3].map((level) => rowsOf(1000, () => [level, level, level]));
    const subject = new Subject(name, 3).feed([
      ...before,
      ...before,
      BREAK,
      ...after.slice(0, 700),
      BREAK,
      ...after.slice(0, 400),
    ]);
    const forecast = subject
      .restored({ history: subject.save().history })
      .feed(after.slice(0, 10))
      .forecast();
    expect(Math.max(...forecast.map((value) => Math.abs(value - 3)))).toBeLessThan(0.01);
  });

  test('remembers no more after a long run than after a short one', () => {
    const subject = new Subject(name, 3);
    const sizes = Array.from({ length: 36 }, (_, i) =>
      sizeOf(subject.feed(gait.slice(250 * (i % 8), 250 * (i % 8) + 250)).save()),
    );
    expect(Math.max(...sizes.slice(-8))).toBeLessThan(1.5 * Math.max(...sizes.slice(0, 16)));
  });
});
