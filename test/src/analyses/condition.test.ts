import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Biquad } from '../../../src/analyses/condition/biquad.js';
import { engine } from '../../support/engine.js';
import { machine, shaken, switchedOff } from '../../support/machines.js';
import { kinds, ofType } from '../../support/signals.js';

const OPTIONS = { models: ['last'], emit: ['status', 'event'], sensitivity: 0, learn: '30s' };
const run = (rows, options = {}, rate = 100) =>
  engine({ ...OPTIONS, ...options }, undefined, rate)
    .feed(rows)
    .end();
const events = (messages) => ofType(messages, 'event').map(({ kind, t }) => [kind, Math.round(t)]);
const statesFrom = (messages, from, to) => [
  ...new Set(
    ofType(messages, 'status')
      .filter(({ t }) => t >= from && t < to)
      .map(({ condition }) => condition.state),
  ),
];
const FAULTY = machine(200, { fault: 60, repair: 150 });

test('it raises once, holds while the fault lasts, clears once, and says what differs', () => {
  const messages = run(FAULTY);
  expect(events(messages)).toEqual([
    ['usual', 30],
    ['unusual', 63],
    ['usual', 158],
  ]);
  expect(
    [
      [0, 29],
      [31, 62],
      [64, 157],
      [159, 201],
    ].map((span) => statesFrom(messages, ...span)),
  ).toEqual([['learning'], ['usual'], ['unusual'], ['usual']]);
  const { condition } = messages.find(({ t }) => t > 100);
  // The imbalance is across the shaft, which lies along y.
  const imbalance = { axis: expect.stringMatching(/[xz]/), band: [20, 50] };
  expect(condition.difference).toEqual({ ...imbalance, factor: expect.closeTo(4, 0) });
  expect(messages.find(({ kind }) => kind === 'unusual')).toMatchObject(imbalance);
});

test('without learn it is off', () => {
  expect(run(machine(5), { learn: undefined }).at(-1)).not.toHaveProperty('condition');
});

test('the vibration is the RMS without gravity', () => {
  const rows = Array.from({ length: 500 }, (_, i) => [0.6 + 0.2 * Math.sin(i), 0, 0.8]);
  expect(run(rows).at(-1).condition).toMatchObject({
    vibration: expect.closeTo(0.2 / Math.SQRT2, 2),
    score: null,
    secondsLeft: 25,
  });
});

test('the delays and the sensitivity are settings', () => {
  expect(events(run(FAULTY, { alarmAfter: '20s', clearAfter: '30s' })).slice(1)).toEqual([
    ['unusual', 81],
    ['usual', 184],
  ]);
  const mild = [...machine(60), ...shaken(machine(30), 1.3)];
  expect([kinds(run(mild)), kinds(run(mild, { alarmSensitivity: 2 }))]).toEqual([
    ['usual'],
    ['usual', 'unusual'],
  ]);
});

test('the shortest learning tells a doubling too', () => {
  const rows = [...machine(20), ...shaken(machine(10, { seed: 2 }), 2)];
  expect(kinds(run(rows, { learn: '10s' }))).toEqual(['usual', 'unusual']);
});

test('a stop is unusual, and one knock is not', () => {
  const stopped = run([...machine(60), ...switchedOff(20)]);
  expect(stopped.find(({ kind }) => kind === 'unusual').factor).toBeLessThan(0.2);
  for (const at of [5000, 5048]) {
    const knocked = machine(80).map((row, i) =>
      i >= at && i < at + 4 ? [row[0] + (i % 2 ? 2 : -2), row[1], row[2]] : row,
    );
    expect(kinds(run(knocked))).toEqual(['usual']);
  }
});

test.each([
  [15, 15],
  [50, 8],
  [8, 50],
])('after learning %d s on and %d s off in turn, both are usual, and a fault is not', (on, off) => {
  const cycle = (seed) => [...machine(on, { seed }), ...switchedOff(off, seed)];
  const learning = [...cycle(1), ...cycle(2)];
  const sound = [...learning, ...cycle(3), ...cycle(4), ...machine(60, { seed: 5 })];
  const messages = run([...sound, ...shaken(machine(20), 2.5)], { learn: learning.length / 100 });
  expect(kinds(messages)).toEqual(['usual', 'unusual']);
  expect(messages.find(({ kind }) => kind === 'unusual').t).toBeGreaterThan(sound.length / 100);
});

test("the bands follow the sensor's rate, and not that of the samples", () => {
  const hum = (t, size) => [size * Math.sin(2 * Math.PI * 300 * t), 0, 1];
  const stream = engine({ ...OPTIONS, learn: '10s' });
  stream.push({
    values: Array.from({ length: 20_000 }, (_, i) => [
      i / 1000,
      ...hum(i / 1000, i < 12_000 ? 0.05 : 0.2),
    ]).flat(),
  });
  expect(stream.messages.find(({ kind }) => kind === 'unusual')).toMatchObject({
    axis: 'x',
    band: [200, 400],
  });
});

test('learning for hours takes bounded memory, and still tells a fault', () => {
  const stream = engine({ ...OPTIONS, learn: '2h', hop: '1h', emit: ['event'] });
  const rows = machine(7230, { fault: 7210 }).map(([x, y, z], i) => [x, y * (1.5 + Math.sin(i / 9000)), z]);
  for (let at = 0; at < rows.length; at += 1000) stream.feed(rows, at, at + 1000);
  expect(
    stream.save().forecaster.parts['analysis condition'].state.baseline.examples.length,
  ).toBeLessThanOrEqual(300);
  expect(events(stream.messages)).toEqual([
    ['usual', 7200],
    ['unusual', expect.closeTo(7214, -0.5)],
  ]);
});

test.each([40, 400])('dropouts every %d samples neither hide a fault nor pass for one', (period) => {
  const stream = engine({ ...OPTIONS, alarmAfter: '10s' }).feed(FAULTY, 0, 4000);
  for (let at = 4000; at < FAULTY.length; at += period + 30) stream.feed(FAULTY, at, at + period);
  const [, raised, cleared, ...more] = events(stream.messages).filter(([kind]) => kind !== 'gap');
  expect([raised[0], cleared[0], more]).toEqual(['unusual', 'usual', []]);
  expect([raised[1] > 70 && raised[1] < 82, cleared[1] > 150 && cleared[1] < 165]).toEqual([true, true]);
});

test('a setting of the alarm is refused without learn', () => {
  expect(() => engine({ alarmAfter: '5s' })).toThrow('alarmAfter has no effect without learn');
});

test('the baseline outlasts a gap, a restart, and a run without learn', () => {
  const first = engine(OPTIONS).feed(FAULTY, 0, 4000);
  const unwatched = engine({ ...OPTIONS, learn: undefined }, first.save()).feed(FAULTY, 4000, 5000);
  const messages = engine(OPTIONS, unwatched.save()).feed(FAULTY, 10_000, 11_000).messages;
  expect([kinds(messages), statesFrom(messages, 0, 999)]).toEqual([
    ['gap', 'unusual'],
    ['usual', 'unusual'],
  ]);
});

describe('on command', () => {
  const afterCommand = (command) => {
    const stream = engine(OPTIONS).feed(FAULTY, 0, 7000);
    stream.push({ values: [], command });
    return events(stream.feed(FAULTY, 7000).end()).slice(2);
  };

  test('it learns anew, and forgets the old state', () => {
    expect(afterCommand('learn')).toEqual([
      ['learning', 70],
      ['usual', 100],
      ['unusual', 154],
    ]);
  });

  test('it accepts the present beside the old state', () => {
    expect(afterCommand('accept')).toEqual([['usual', 70]]);
  });

  test('it accepts what it saw before a gap', () => {
    const stream = engine(OPTIONS).feed(FAULTY, 0, 7000).feed(FAULTY, 9000, 9010);
    stream.push({ values: [], command: 'accept' });
    expect(kinds(stream.feed(FAULTY, 9010).end()).slice(2)).toEqual(['gap', 'usual']);
  });

  test('with no condition to watch, it says so', () => {
    const stream = engine({ models: ['last'] }).feed(FAULTY, 0, 100);
    stream.push({ values: [], command: 'learn' });
    expect(kinds(stream.messages)).toEqual(['cannot-command']);
  });
});

test("a filter's gain is that of the textbook's Butterworth", () => {
  const share = fc.double({ min: 0.01, max: 0.45, noNaN: true });
  fc.assert(
    fc.property(fc.constantFrom('low', 'high'), share, share, (kind, cutoff, frequency) => {
      const [filter, memory] = [new Biquad(kind, cutoff), new Float64Array(4)];
      let gain;
      for (let i = 0; i < 2000; i++) {
        const angle = 2 * Math.PI * frequency * i;
        gain = Math.hypot(
          filter.filter(Math.sin(angle), memory, 0),
          filter.filter(Math.cos(angle), memory, 2),
        );
      }
      const ratio = Math.tan(Math.PI * frequency) / Math.tan(Math.PI * cutoff);
      expect(gain).toBeCloseTo((1 + ratio ** (kind === 'low' ? 4 : -4)) ** -0.5, 6);
    }),
  );
});

test('a score that falls back to just under 1 does not clear the alarm, and one under 0.8 does', () => {
  // A steady tone has no variety, so the score follows its size alone.
  const tone = (seconds, gain) =>
    Array.from({ length: 100 * seconds }, (_, i) => [0.1 * gain * Math.sin(0.5 * Math.PI * i), 0, 1]);
  const after = (gain) => run([...tone(40, 1), ...tone(10, 3), ...tone(30, gain)]).at(-1).condition;
  expect(after(1.36)).toMatchObject({ state: 'unusual', score: expect.closeTo(0.9, 1) });
  expect(after(1.27)).toMatchObject({ state: 'usual', score: expect.closeTo(0.7, 1) });
});

test('accept does nothing while it learns', () => {
  const stream = engine(OPTIONS).feed(FAULTY, 0, 1000);
  stream.push({ values: [], command: 'accept' });
  expect(events(stream.feed(FAULTY, 1000, 4000).end())).toEqual([['usual', 30]]);
});

test('a command that no analysis declares changes nothing, and says so', () => {
  const stream = engine(OPTIONS).feed(FAULTY, 0, 7000);
  stream.push({ values: [], command: 'lern' });
  const messages = stream.feed(FAULTY, 7000, 7200).end();
  expect(kinds(messages)).toEqual(['usual', 'unusual', 'cannot-command']);
});
