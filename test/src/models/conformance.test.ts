import { describe, expect, test } from 'vitest';
import { MODELS } from '../../../src/models/table.js';
import { Random } from '../../../src/random.js';
import { resolveForecastOptions } from '../../../src/engine/forecast-options.js';
import { finish } from '../../../src/models/refit.js';
import { ModelPool } from '../../../src/engine/model-pool.js';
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
    this.model = this.pool.named[0].forecaster;
    Object.assign(this, { channels, horizon });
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
    return this.model.forecast(out) ? out.axes.flatMap((axis) => [...axis]) : undefined;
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

  restored() {
    const copy = this.again();
    finish(copy.pool.restore(this.save()));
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
  'broken into scraps': gait.slice(0, 1300).flatMap((row) => (random.uniform() < 0.3 ? [row, BREAK] : [row])),
};
const isSound = (forecast) => forecast === undefined || forecast.every(Number.isFinite);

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
      for (const lane of poisoned.history.lanes) lane.fill(Number.NaN, poisoned.history.end);
      expect(poisoned.feed(gait.slice(1000, 1100)).forecast()).toEqual(
        subject().feed(gait.slice(0, 1100)).forecast(),
      );
    });

    test.each(Object.keys(AWKWARD))('stays finite on a signal that is %s', (kind) => {
      expect(subject().forecastsOver(AWKWARD[kind], 130).every(isSound)).toBe(true);
    });

    test('stays finite on a very short signal', () => {
      const short = subject();
      expect([short.forecast(), ...short.forecastsOver(gait.slice(0, 30), 1)].every(isSound)).toBe(true);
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

  test('remembers no more after a long run than after a short one', () => {
    const subject = new Subject(name, 3);
    const sizes = Array.from({ length: 36 }, (_, i) =>
      sizeOf(subject.feed(gait.slice(250 * (i % 8), 250 * (i % 8) + 250)).save()),
    );
    expect(Math.max(...sizes.slice(-8))).toBeLessThan(1.5 * Math.max(...sizes.slice(0, 16)));
  });
});
