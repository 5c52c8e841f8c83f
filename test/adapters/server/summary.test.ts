import fc from 'fast-check';
import { from } from 'rxjs';
import { expect, test } from 'vitest';
import { Recent } from '../../../adapters/server/feed/recent.js';
import { packSamples } from '../../../adapters/server/summary/packing.js';
import { Summary } from '../../../adapters/server/summary/summary.js';
import { forecast, live, normalize } from '../../../pipelines/index.js';
import { MESSAGE_TYPES } from '../../../src/messages/index.js';
import { machine, switchedOff } from '../../support/machines.js';
import { collect, ofType, rowsOf, runPipeline, stamped, walk } from '../../support/signals.js';

const envelope = (t, stream = 'a') => ({ v: 1, stream, t });
const event = (t, body) => ({ type: 'event', ...envelope(t), ...body });
const SWING = Array.from({ length: 100 }, (_, i) => (i % 2 ? 0.5 : -0.5));
const level = (value) => SWING.map(() => value);
const samples = (t, stream) => ({
  type: 'samples',
  ...envelope(t, stream),
  dt: 0.01,
  x: SWING,
  y: level(0),
  z: level(1),
});
const status = (t, more = {}) => ({
  type: 'status',
  ...envelope(t),
  state: 'live',
  models: { ar: { recentError: 0.1 } },
  ...more,
});
const condition = (state, score) => ({ condition: { state, score } });

/** Feeds whole seconds of a made-up stream. `during` gives what else happens in one. */
function feed(summary, from, to, during = () => ({})) {
  for (let t = from; t < to; t++) {
    const { events = [], ...more } = during(t);
    for (const message of [samples(t), ...events, status(t + 0.99, more)]) summary.add(message, t);
  }
  return summary;
}

async function summarised(readings, options) {
  const messages = await runPipeline(readings, { emit: MESSAGE_TYPES, ...options });
  const summary = new Summary();
  for (const message of messages) summary.add(message, 0);
  return { messages, summary };
}

const secondsKept = (summary, from, to) => rowsOf(summary.excerpt(from, to).messages).length / 100;

test('a walk with a gap is summed up, and an excerpt gives back its samples, forecasts and footfalls', async () => {
  const readings = stamped(walk(1800)).filter(({ t }) => t < 12 || t >= 15);
  const { messages, summary } = await summarised(readings, { models: ['knn-dtw', 'ensemble'] });
  const { marks, cadence, activity, t, hasRaced } = summary.timeline();
  expect(marks).toEqual([{ kind: 'gap', t: 11.99, seconds: 3.01 }]);
  expect(cadence[t.indexOf(10.99)]).toBeCloseTo(109, -1);
  expect(Math.min(...activity)).toBeGreaterThan(0.2);
  expect(hasRaced).toBe(true);

  const excerpt = summary.excerpt(0, 20);
  expect(rowsOf(excerpt.messages)).toEqual(rowsOf(messages));
  expect(excerpt.footfalls).toEqual(ofType(messages, 'gait').flatMap(({ footfalls }) => footfalls));
  const made = ofType(messages, 'forecast');
  const kept = ofType(excerpt.messages, 'forecast');
  expect(kept.length).toBeGreaterThan(10);
  expect(kept).toContainEqual(made.at(-1));
  for (const forecast of kept) expect(made).toContainEqual(forecast);
});

test.each([{ hop: '300ms' }, { hop: '5s' }, { rate: 25 }, { rate: 128 }])(
  'with %j, where hops and seconds end apart, every second is remembered',
  async ({ rate, ...options }) => {
    const forecasting = forecast({ models: ['ar'], emit: MESSAGE_TYPES, ...options });
    const messages = await collect(from(stamped(walk(2050))).pipe(normalize({ rate }), forecasting));
    const recent = new Recent();
    for (const message of messages) recent.keep(message);
    const summary = recent.summaryOf('default');
    expect(summary.timeline().activity.filter((g) => g > 0.2)).toHaveLength(20);
    expect(rowsOf(summary.excerpt(0, 21).messages)).toHaveLength(rowsOf(messages).length);
  },
);

test("a surprise's mark covers the samples that caused it, and ends with them", async () => {
  const { summary } = await summarised(stamped([...walk(1700), ...switchedOff(0.9)]), {
    models: ['knn-dtw'],
  });
  const [{ kind, t, seconds }] = summary.timeline().marks;
  expect([kind, t <= 17, t > 16.3]).toEqual(['incident', true, true]);
  expect(t + seconds).toBeLessThanOrEqual(17.9);
});

test("an alarm's mark begins at the change, before its event, and ends when it clears", async () => {
  const rows = machine(70, { fault: 30, repair: 50 });
  const { messages, summary } = await summarised(stamped(rows), {
    models: ['ar'],
    learn: '15s',
    alarmAfter: '8s',
  });
  const [alarm, ...others] = summary.timeline().marks.filter(({ kind }) => kind === 'alarm');
  const cleared = messages.findLast(({ kind }) => kind === 'usual');
  expect(others).toEqual([]);
  expect(messages.find(({ kind }) => kind === 'unusual').t).toBeGreaterThan(38);
  expect(Math.abs(alarm.t - 31)).toBeLessThanOrEqual(1);
  expect(Math.abs(alarm.t + alarm.seconds - cleared.t)).toBeLessThanOrEqual(1);
  const factors = ofType(messages, 'status').map(({ condition }) => condition.difference?.factor ?? 1);
  expect(alarm.difference).toMatchObject({ axis: 'x', factor: Math.max(...factors) });
});

test("the clusters' shares follow the time that each movement took", async () => {
  const { summary } = await summarised(stamped([...walk(1700), ...switchedOff(45)]), { models: ['cluster'] });
  const [{ clusters }] = ofType(summary.excerpt(60, 62).messages, 'detail');
  const { clusterShares } = summary.timeline();
  const swings = ({ shape }) => shape.length > 0 && Math.max(...shape) - Math.min(...shape) > 0.1;
  const shareOf = (some) => some.reduce((sum, { number }) => sum + (clusterShares[number] ?? 0), 0);
  expect(shareOf(clusters)).toBeCloseTo(1, 1);
  expect(shareOf(clusters.filter(swings))).toBeCloseTo(0.25, 1);
});

test('after three hours it holds one, in few rows, and still the alarm that was never cleared', () => {
  const during = (t) => (t >= 100 ? condition('unusual', t === 9000 ? 7 : 2) : condition('usual', 0.5));
  const summary = feed(new Summary(), 0, 3 * 3600, during);
  const { t, activity, score, marks } = summary.timeline();
  expect(t.length).toBeLessThanOrEqual(721);
  expect(t.at(-1) - t[0]).toBeGreaterThan(3590);
  expect(t[0]).toBeGreaterThan(2 * 3600);
  expect(new Set(activity)).toEqual(new Set([0.5]));
  expect(Math.max(...score)).toBe(7);
  expect(marks).toMatchObject([{ kind: 'alarm', t: 100.99, seconds: null }]);
  expect([secondsKept(summary, 7000, 7100), secondsKept(summary, 7300, 7399.5)]).toEqual([0, 100]);
});

test('short of room, it keeps the newest seconds, then an alarm, then the latest incidents', () => {
  const summary = new Summary();
  summary.archive.fitInto(60_000);
  feed(summary, 0, 1000, (t) => ({
    ...(t >= 50 && t < 80 ? condition('unusual', 2) : condition('usual', 0.5)),
    events:
      t % 100 === 0
        ? [event(t, { kind: 'surprise' }), event(t, { kind: 'settled', seconds: 1, peak: 1 })]
        : [],
  }));
  expect(summary.archive.bytes).toBeLessThanOrEqual(60_000);
  const around = (t) => secondsKept(summary, t - 5, t + 2.5);
  expect([51, 100, 850, 900, 997].map(around)).toEqual([8, 0, 0, 8, 8]);
});

test('a flood of gaps pushes out no alarm, and the list says that it is not whole', () => {
  const summary = feed(new Summary(), 0, 1000, (t) => ({
    ...condition(t === 5 ? 'unusual' : 'usual', 0.5),
    events: [event(t, { kind: 'gap', seconds: 0.3 })],
  }));
  const { marks, isWhole } = summary.timeline();
  expect([marks.length, marks[0].kind, isWhole]).toEqual([200, 'alarm', false]);
});

test('a sensor that comes back keeps its timeline, and a stream from an earlier time begins anew', () => {
  const recent = new Recent();
  const play = (t) => {
    for (const message of [samples(t), status(t + 0.99), status(t + 0.99, { state: 'ended' })])
      recent.keep(message);
    return recent.summaryOf('a').timeline().t;
  };
  expect([play(10), play(11), play(600)].at(-1)).toEqual([10.99, 11.99, 600.99]);
  expect(recent.summaryOf('a').timeline().marks).toEqual([{ kind: 'gap', t: 11.99, seconds: 588.01 }]);
  expect(play(0)).toEqual([0.99]);
});

test('the archives of many streams share their room', () => {
  const recent = new Recent();
  for (let t = 0; t < 1000; t++) recent.keep(samples(t));
  const alone = recent.summaryOf('a').archive.bytes;
  for (let i = 0; i < 99; i++) recent.keep(samples(0, `other ${i}`));
  expect(alone).toBeGreaterThan(2 ** 20);
  expect(recent.summaryOf('a').archive.bytes).toBeLessThanOrEqual((64 * 2 ** 20) / 100);
});

test('short streams that have ended leave their room to a live one', () => {
  const recent = new Recent();
  for (let i = 0; i < 20; i++) recent.keep(status(1, { stream: `short ${i}`, state: 'ended' }));
  const long = (t) => ({
    ...samples(t),
    dt: 0.002,
    ...Object.fromEntries(['x', 'y', 'z'].map((axis) => [axis, Array(500).fill(1)])),
  });
  for (let t = 0; t < 2000; t++) recent.keep(long(t));
  expect(recent.summaryOf('a').archive.bytes).toBeGreaterThan((64 * 2 ** 20) / 21);
  expect(rowsOf(recent.summaryOf('a').excerpt(0, 0.5).messages)).toHaveLength(500);
});

test("a program's trimmed messages, and types of its own, are left out of the summary", () => {
  const summary = feed(new Summary(), 0, 3);
  const before = [summary.timeline(), summary.excerpt(0, 10)];
  for (const type of ['samples', 'forecast', 'status', 'gait', 'weather'])
    summary.add({ type, ...envelope(4), model: 'ar' }, 4);
  expect([summary.timeline(), summary.excerpt(0, 10)]).toEqual(before);
});

test('packed values come back to within the fourth decimal, or a 30,000th of the largest', () => {
  const values = fc.array(fc.double({ min: -400, max: 400, noNaN: true }), { minLength: 1 });
  const property = fc.property(values, (x) => {
    const back = packSamples({ ...samples(0), x, y: x, z: x }).unpack();
    const allowed = 1e-4 + Math.max(...x.map(Math.abs)) / 30_000;
    expect(Math.max(...x.map((value, i) => Math.abs(value - back.z[i])))).toBeLessThanOrEqual(allowed);
  });
  fc.assert(property, { seed: 1 });
});

test("a server that nobody reads takes a detail a second, and still has each model's last forecast of a recording", async () => {
  const recent = new Recent();
  const sink = { wants: (...asked) => recent.wants(...asked), write: (message) => recent.keep(message) };
  const values = stamped(walk(1250)).flatMap(({ t, x, y, z }) => [t, x, y, z]);
  const sources = [from([{ stream: 'a', values }])];
  const built = await collect(live({ sources, sinks: [sink], forecast: { models: ['ar', 'last'] } }));
  const ofLast = (messages, type) => ofType(messages, type).filter(({ model }) => model === 'last');
  expect(ofLast(built, 'forecast').length).toBeLessThan(30);
  expect(ofLast(recent.summaryOf('a').excerpt(10, 13).messages, 'forecast').at(-1).t).toBe(12.49);
  // Threads ask for all models at once.
  expect([ofLast(built, 'detail').length, recent.wants('detail', 'a')]).toEqual([13, false]);
});
