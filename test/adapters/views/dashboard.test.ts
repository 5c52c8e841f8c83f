import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csvOf } from '../../../adapters/views/dashboard/data/csv.js';
import { curvesOf } from '../../../adapters/views/dashboard/data/curves.js';
import { reckon } from '../../../adapters/views/dashboard/data/reckoning.js';
import { spectrumOf } from '../../../adapters/views/dashboard/data/spectrum.js';
import { Streams } from '../../../adapters/views/dashboard/data/streams.js';
import { Track } from '../../../adapters/views/dashboard/data/track.js';
import { answerOf } from '../../../adapters/views/dashboard/panels/answer.js';
import { byUrgency } from '../../../adapters/views/dashboard/panels/stream-list.js';
import { durationOf, timeOf } from '../../../adapters/views/words.js';
import { MESSAGE_TYPES } from '../../../src/messages/index.js';
import { ofType, runPipeline, stamped, walk } from '../../support/signals.js';

const ROWS = walk(1200);
const MESSAGES = await runPipeline(stamped(ROWS), { models: ['cluster'], emit: MESSAGE_TYPES });
const madeAt = (t) => ofType(MESSAGES, 'forecast').find((made) => made.t === t);

function sceneOf(mode) {
  const track = new Track();
  for (const message of MESSAGES) track.add(message);
  return { track, from: 6, to: 11, now: 8.99, shown: ['cluster'], marks: [], mode };
}

test('a running picture shows no sample beyond now, and a stale one no forecast', () => {
  const [live, held, stale] = ['live', 'held', 'stale'].map((mode) => curvesOf(sceneOf(mode), 'z'));
  const at = (t) => live.t.findIndex((time) => Math.abs(time - t) < 1e-6);
  expect([live.measured[at(8.99)], live.measured[at(9)]]).toEqual([ROWS[899][2], null]);
  expect(held.measured[at(10.5)]).toBe(ROWS[1050][2]);
  expect(live.ahead.get('cluster')[at(9.5)]).toBe(madeAt(8.99).z[50]);
  expect(live.foreseen[at(8.5)]).toBe(madeAt(7.59).z[90]);
  expect([stale.ahead.size, stale.upper.some(Boolean)]).toEqual([0, false]);
});

test('the download has each moment with its samples, forecast and band', () => {
  const [header, ...rows] = csvOf(sceneOf('held'))
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  const row = rows.find(([t]) => t === '9.5');
  const cell = (name) => Number(row[header.indexOf(name)]);
  expect(header.slice(0, 5)).toEqual(['t', 'x', 'y', 'z', 'magnitude']);
  expect(['x', 'y', 'z'].map(cell)).toEqual(ROWS[950]);
  expect([cell('forecast_cluster_y'), cell('upper_y')]).toEqual([
    madeAt(8.99).y[50],
    madeAt(8.99).upper.y[50],
  ]);
});

test("the spectrum finds a sine's frequency and amplitude, whatever gravity and gaps there are", () => {
  const sine = fc.record({
    hertz: fc.integer({ min: 2, max: 45 }),
    size: fc.integer({ min: 1, max: 50 }),
    length: fc.integer({ min: 200, max: 900 }),
  });
  const property = fc.property(sine, ({ hertz, size, length }) => {
    const axisOf = (gain) => [
      5,
      null,
      ...Array.from({ length }, (_, i) => 1 + gain * Math.sin((2 * Math.PI * hertz * i) / 100)),
    ];
    const found = spectrumOf([0.06 * size, 0, 0.08 * size].map(axisOf), 0.01);
    const peak = Math.max(...found.amplitude);
    expect(peak / (0.1 * size)).toBeCloseTo(1, 1);
    expect(Math.abs(found.hertz[found.amplitude.indexOf(peak)] - hertz)).toBeLessThan(0.1);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

/** Streams on a clock that the test drives. */
function heard() {
  const clock = { now: 0 };
  const streams = new Streams(() => clock.now);
  const status = (stream, more) =>
    streams.hear({
      type: 'status',
      stream,
      state: 'live',
      t: 10,
      samples: 1000,
      lag: 0,
      bad: 0,
      late: 0,
      ...more,
    });
  const warn = (stream, code, t = 10) => streams.hear({ type: 'event', kind: 'warning', code, stream, t });
  return {
    clock,
    streams,
    status,
    warn,
    codes: (stream) => streams.warningsOf(stream).map(({ code }) => code),
  };
}

test('streams that need attention come first, and ended ones last', () => {
  const { streams, status, warn } = heard();
  status('ended', { state: 'ended' });
  status('well');
  status('warned');
  warn('warned', 'unit-guessed');
  status('stalled', { state: 'stalled' });
  status('unusual', { condition: { state: 'unusual' } });
  const order = byUrgency(streams.all, (sensor) => ({ connection: 'open', sensor })).map(
    ({ sensor }) => sensor.status.stream,
  );
  expect(order).toEqual(['unusual', 'stalled', 'warned', 'well', 'ended']);
});

test('nothing is green unless the samples of a working sensor arrive over an open connection', () => {
  const evidence = fc.record({
    connection: fc.constantFrom('open', 'open', 'connecting', 'disconnected', 'locked'),
    state: fc.constantFrom('warming', 'live', 'stalled', 'ended'),
    faults: fc.subarray(['sensor-frozen', 'axis-stuck', 'unchanging'], { maxLength: 1 }),
    isRemembered: fc.boolean(),
    isOverdue: fc.boolean(),
    isUnsettled: fc.boolean(),
    isPosted: fc.boolean(),
  });
  const tones = new Set();
  const property = fc.property(evidence, ({ connection, state, faults, isPosted, ...doubts }) => {
    const status = { state, faults, samples: 100, lag: 0, condition: { state: 'usual' } };
    const { tone } = reckon({ connection, sensor: { status, ...doubts }, timeline: { isPosted } });
    const isSound = faults.length === 0 && !Object.values(doubts).includes(true);
    tones.add(tone);
    expect(tone === 'good').toBe(connection === 'open' && ['warming', 'live'].includes(state) && isSound);
  });
  fc.assert(property, { numRuns: 1000 });
  expect(tones).toContain('good');
});

test('a status is overdue after twice the longest wait for one', () => {
  const { clock, streams, status } = heard();
  for (const now of [0, 7, 14]) {
    clock.now = now;
    status('batching');
  }
  const isOverdueAt = (now) => Object.assign(clock, { now }) && streams.sensorOf('batching').isOverdue;
  expect([27, 29].map(isOverdueAt)).toEqual([false, true]);
});

test('a warning is shown for as long as its cause lasts', () => {
  const { status, warn, codes } = heard();
  for (const code of ['sensor-frozen', 'bad-record', 'unit-guessed']) warn('a', code);
  status('a', { t: 5000, faults: ['sensor-frozen'] });
  expect(codes('a')).toEqual(['sensor-frozen', 'unit-guessed']);
  status('a', { t: 5001, bad: 1 });
  expect(codes('a')).toEqual(['bad-record', 'unit-guessed']);
});

const ALARM = { kind: 'alarm', t: 35, seconds: null };
test.each([
  ['Warming up', { state: 'warming' }, {}],
  ['At rest', {}, { activity: [0.004] }],
  ['Moving, by about 0.31 g', {}, { activity: [0.31] }],
  ['Walking at 108 steps a minute', { gait: { state: 'walking', cadence: 108.4 } }, {}],
  ['Usual', { condition: { state: 'usual' } }, {}],
  ['No alarm yet', { condition: { state: 'usual', score: 1.8 } }, {}],
  ['Unusual for 1 min 5 s, since 0:35', { condition: { state: 'unusual' } }, { marks: [ALARM] }],
  ['No samples since 1:40', { state: 'stalled', gait: { state: 'walking', steps: 0 } }, {}],
  [
    'Ended, after 12 steps and 1 surprise',
    { state: 'ended', gait: { steps: 12 } },
    { marks: [{ kind: 'incident' }] },
  ],
  ['Ended', { state: 'ended' }, { marks: [{ kind: 'incident' }], isWhole: false }],
])('the answer is "%s"', (headline, status, timeline) => {
  const facts = {
    status: { t: 100, state: 'live', models: {}, detected: {}, lag: 0, ...status },
    timeline: { marks: [], activity: [], isWhole: true, ...timeline },
  };
  const reckoning = reckon({ connection: 'open', sensor: facts, timeline: facts.timeline });
  expect(answerOf({ ...facts, reckoning }).headline).toBe(headline);
});

test('times and durations never show 60 seconds', () => {
  const times = [timeOf(59.996, { decimals: 2 }), timeOf(3723.4), timeOf(-1.5, { decimals: 1 })];
  expect(times).toEqual(['1:00.00', '1:02:03', '−0:01.5']);
  expect(timeOf(new Date(2025, 0, 2, 3, 4, 5).getTime() / 1000)).toBe('3:04:05');
  expect([2.54, 59.7, 119.6, 3590, 12_000].map(durationOf)).toEqual([
    '2.5 s',
    '1 min',
    '2 min',
    '1 h',
    '3 h 20 min',
  ]);
});
