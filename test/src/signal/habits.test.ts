import { describe, expect, test } from 'vitest';
import { resolveForecastOptions } from '../../../src/engine/forecast-options.js';
import { StreamForecaster } from '../../../src/engine/stream-forecaster.js';
import { Stream } from '../../../src/engine/stream.js';
import { resolveNormalizeOptions } from '../../../src/signal/normalize-options.js';
import { Normalizer } from '../../../src/signal/normalizer.js';
import { kinds, ofType, walk } from '../../support/signals.js';

const ROWS = walk(6000);

/** Batches of `size` readings, sent as their last is taken, during the first `awake` seconds of every `cycle`. */
function sender({ seconds, size = 10, awake = 1, cycle = 1, isStamped = true, from = 0 }) {
  const batches = [];
  for (let i = 100 * from; i < 100 * (from + seconds); i += size) {
    if (i % (100 * cycle) >= 100 * awake) continue;
    const reading = (k) => [isStamped ? (i + k) / 100 : Number.NaN, ...ROWS[(i + k) % ROWS.length]];
    const values = Array.from({ length: size }, (_, k) => reading(k)).flat();
    batches.push({ stream: 'a', values, arrival: 1000 + (i + size) / 100 + 0.002 * Math.sin(i) });
  }
  return batches;
}

/** Runs them on a clock, which goes on for `after` seconds. With `isRestarted`, the state is saved and opened at each. */
function run(batches, { after = 0, normalize = {}, forecast = { models: ['last'] }, isRestarted } = {}) {
  const messages = [];
  let now = batches[0].arrival;
  const open = () => {
    const listener = { message: (message) => messages.push({ ...message, now }) };
    const stage = new StreamForecaster(
      { stream: 'a', rate: 100, range: 6 },
      resolveForecastOptions(forecast),
      listener,
    );
    return new Stream(new Normalizer('a', resolveNormalizeOptions({ unit: 'g', ...normalize })), stage);
  };
  let stream = open();
  const waitUntil = (time) => {
    for (; now + 0.5 < time; stream.advance(now)) now += 0.5;
    now = time;
  };
  for (const batch of batches) {
    waitUntil(batch.arrival);
    if (isRestarted) {
      const [old, fresh] = [stream, open()];
      fresh.normalizer.restore(old.normalizer.save());
      fresh.stage.restore(old.stage.save());
      stream = fresh;
    }
    stream.push(batch, now);
  }
  const last = now;
  waitUntil(now + after);
  stream.end();
  const stalls = ofType(messages, 'event').filter(({ kind }) => kind === 'stalled');
  return { messages, stalls: stalls.length, silence: stalls.at(-1)?.now - last, status: messages.at(-1) };
}

describe('patience', () => {
  test.each([
    ['5 s of samples every 5 s', { seconds: 130, size: 500 }, 1, 8],
    ['awake 1 s in 10', { seconds: 130, cycle: 10 }, 1, 14],
    ['awake 2 s in 60', { seconds: 600, awake: 2, cycle: 60 }, 2, 88],
  ])(
    'a sender of %s stalls only until its habit is known, and when it really stops',
    (_name, habit, early, patience) => {
      const { stalls, silence } = run(sender(habit), { after: 200 });
      expect(stalls).toBe(early + 1);
      expect(Math.abs(silence - patience)).toBeLessThan(1);
    },
  );

  test('an outage is no habit, and a sender that stops batching is soon missed again', () => {
    const interrupted = [...sender({ seconds: 30 }), ...sender({ seconds: 1, from: 40 })];
    const reformed = [...sender({ seconds: 30, size: 500 }), ...sender({ seconds: 10, from: 30 })];
    const outage = [...sender({ seconds: 30, size: 500 }), ...sender({ seconds: 5, size: 500, from: 630 })];
    const silences = [interrupted, reformed, outage].map((batches) => run(batches, { after: 60 }).silence);
    expect(silences).toEqual([2.5, 2.5, expect.closeTo(8.25, 0)]);
  });

  test('it can be set, and what was learned outlasts a restart', () => {
    const batches = sender({ seconds: 60, size: 500 });
    expect(run(batches, { normalize: { stallAfter: '6s' } }).stalls).toBe(0);
    expect(run(batches, { normalize: { stallAfter: '3s' } }).stalls).toBe(11);
    expect(run(batches, { isRestarted: true }).stalls).toBe(1);
  });
});

describe('a sensor that sleeps', () => {
  test.each([
    [1, 10, 1],
    [1, 10, 10],
    [2, 60, 1],
    [2, 60, 10],
    [2, 600, 1],
    [3, 5, 20],
  ])('awake %i s in %i, %i at a time, has its rate measured within bursts', (awake, cycle, size) => {
    for (const isStamped of [false, true]) {
      const { status, messages } = run(sender({ seconds: 8 * cycle, awake, cycle, size, isStamped }));
      expect(Math.abs(status.rate - 100)).toBeLessThan(2);
      expect(kinds(messages).filter((kind) => kind === 'gap').length).toBe(7);
      expect(kinds(messages)).not.toContain('slow-sender');
    }
  });

  test.each([0.5, 1, 2, 2.4])(
    'with bursts of %d s it is told by the third which settings help, and they do',
    (awake) => {
      const batches = sender({ seconds: 200, awake, cycle: 10 });
      const warnings = run(batches, { forecast: {} }).messages.filter(({ code }) => code === 'short-bursts');
      expect(warnings.map(({ now }) => Math.round(now))).toEqual([1020]);
      const [, model = 'ensemble', horizon] = /(?:--models (\w+) )?--horizon (\w+)/.exec(warnings[0].message);
      const { scored, relativeError } = run(batches, { forecast: { models: [model], horizon } }).status
        .models[model];
      expect([scored > 40, relativeError < 0.9]).toEqual([true, true]);
    },
  );

  test('long bursts, and short holes in a steady stream, give no such warning', () => {
    for (const habit of [
      { awake: 5, cycle: 20 },
      { awake: 2.5, cycle: 3 },
    ])
      expect(kinds(run(sender({ seconds: 100, ...habit })).messages)).not.toContain('short-bursts');
  });
});

test("the lag returns to 0 after a phone's clock has stood still, but not while a link falls behind", () => {
  const delayed = (delayAt) =>
    run(
      sender({ seconds: 60 }).map((batch, i) => ({
        ...batch,
        arrival: batch.arrival + delayAt(i / 10 - 20),
      })),
    );
  expect(delayed((t) => (t < 0 ? 0 : 300)).status.lag).toBeLessThan(0.05);
  expect(delayed((t) => (t < 0 ? 0 : 3 + t / 4)).status.lag).toBeGreaterThan(12);
});
