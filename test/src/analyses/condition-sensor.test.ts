import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { decodeState } from '../../../adapters/state/codec.js';
import { Pace } from '../../../src/analyses/condition/pace.js';
import { StatusLog } from '../../../src/analyses/status-log.js';
import { Random } from '../../../src/helpers/random.js';
import { engine } from '../../support/engine.js';
import { gearbox, machine, shaken, switchedOff } from '../../support/machines.js';
import { cutInto, kinds, ofType } from '../../support/signals.js';

const OPTIONS = {
  models: ['last'],
  history: '2s',
  hop: '1s',
  emit: ['status', 'event'],
  sensitivity: 0,
  learn: '20s',
};
const timed = (rows, from = 0) => rows.map((row, i) => [from + i / 100, ...row]);
const constant = (seconds, row) => Array.from({ length: 100 * seconds }, () => row);
const SOUND = machine(60);

function run(readings, options = {}) {
  const stream = engine({ ...OPTIONS, ...options });
  for (const piece of cutInto(readings, [5000])) stream.push({ values: piece.flat() });
  return stream.end();
}

/** Each change of the condition, as its cause if it has one. */
const changes = (messages) =>
  ofType(messages, 'event').flatMap(({ kind, cause }) =>
    /usual|learning/.test(kind) ? (cause ?? kind) : [],
  );
const after = (later) => run(timed([...SOUND.slice(0, 2500), ...later]));
const turned = (rows, degrees) => {
  const [cos, sin] = [Math.cos, Math.sin].map((of) => of((degrees * Math.PI) / 180));
  return rows.map(([x, y, z]) => [x, y * cos - z * sin, y * sin + z * cos]);
};

describe("at the sensor's own rate", () => {
  const FAULTY = gearbox(18, { fault: 12 });

  test('it hears a fault at 1,000 Hz beside a vibration that the samples clip, and gives no advice on --rate', () => {
    const messages = run(FAULTY, { learn: '10s' });
    expect(kinds(messages)).toEqual(['usual', 'unusual']);
    const difference = { axis: 'y', band: [800, 1600], factor: expect.closeTo(3, 0) };
    expect(messages.find(({ kind }) => kind === 'unusual')).toMatchObject({
      ...difference,
      cause: 'vibration',
    });
    const { edges, x, y, scores } = messages.at(-1).condition.spectrum;
    expect(edges).toEqual([0.5, 6, 20, 50, 100, 200, 400, 800, 1600]);
    expect([x.now[4], y.now[7], y.high[7]]).toEqual(
      [7, 0.3, 0.1].map((size) => expect.closeTo(size / Math.SQRT2, 1.5)),
    );
    expect(scores.map((score) => score > 1)).toEqual(edges.slice(1).map((edge) => edge === 1600));
    expect(kinds(run(FAULTY.slice(0, 15_000), { learn: undefined }))).toContain('vibration-lost');
  });

  test('neither the size of the batches nor a restart from saved state changes a message', () => {
    const findings = (messages) => messages.map(({ t, kind, condition }) => ({ t, kind, condition }));
    let stream = engine({ ...OPTIONS, learn: '10s' });
    const messages = [];
    cutInto(FAULTY, [7, 1001, 33]).forEach((piece, i) => {
      stream.push({ values: piece.flat() });
      if (i % 50 !== 49) return;
      messages.push(...stream.messages);
      stream = engine({ ...OPTIONS, learn: '10s' }, stream.save());
    });
    expect(findings([...messages, ...stream.end()])).toEqual(findings(run(FAULTY, { learn: '10s' })));
  });

  test('a band that is restless does not hide a change in a steady one', () => {
    const random = new Random(2);
    const swells = Array.from({ length: 80 }, () => Math.exp(random.normal()));
    const rows = machine(80).map(([x, y, z], i) => [
      i < 7000 ? x : 1.7 * x,
      y + 0.05 * swells[Math.floor(i / 100)] * Math.sin(0.2 * i),
      z,
    ]);
    const alarms = run(timed(rows), { learn: '60s' }).filter(({ kind }) => kind === 'unusual');
    expect(alarms).toMatchObject([{ t: expect.closeTo(74, -0.5), axis: 'x' }]);
  });

  test('a mild fault that dips under its threshold every two seconds still rings within 8 s', () => {
    const tone = (seconds, gainAt) =>
      Array.from({ length: 100 * seconds }, (_, i) => [0.1 * gainAt(i) * Math.sin(0.6 * Math.PI * i), 0, 1]);
    const rows = [...tone(25, () => 1), ...tone(8, (i) => 1.39 + 0.08 * Math.sin((Math.PI * i) / 150))];
    expect(changes(run(timed(rows)))).toEqual(['usual', 'vibration']);
  });

  test('a sensor that has become faster is judged by the bands that were learned, and says so', () => {
    const tone = (t) => [t, 0.1 * Math.sin(2 * Math.PI * 30 * t), 0, 1];
    const slow = Array.from({ length: 2500 }, (_, i) => tone(i / 100));
    const fast = Array.from({ length: 15_000 }, (_, i) => tone(25 + i / 1000)).map(([t, x, , z]) => [
      t,
      x,
      Math.sin(1900 * t),
      z,
    ]);
    const messages = run([...slow, ...fast]);
    expect(kinds(messages)).toEqual(['usual', 'rate-changed', 'baseline-narrow']);
    expect(messages.at(-1).condition.spectrum.edges).toEqual([0.5, 6, 20, 50]);
  });
});

test('each lost packet is noticed, though they are many and long', () => {
  const pace = new Pace();
  const times = Array.from({ length: 4000 }, (_, i) => i)
    .filter((i) => i % 120 < 100)
    .map((i) => i / 200);
  const beats = times.map((t) => pace.observe(t)).slice(200);
  expect(beats.filter((beat) => beat !== 'even').length).toBeGreaterThanOrEqual(beats.length / 100 - 1);
});

describe('a clock', () => {
  const LONG = machine(1200);

  test.for([1.00002, 1.02])(
    'that runs at %d of its pace after the learning raises no alarm in 20 minutes',
    (pace) => {
      const readings = timed(LONG).map(([t, ...row]) => [t < 60 ? t : 60 + (t - 60) * pace, ...row]);
      expect(changes(run(readings, { learn: '1m' }))).toEqual(['usual']);
    },
  );

  test('that is missing, with bursts of 5 s, raises none either', () => {
    const stream = engine({ ...OPTIONS, learn: '1m' });
    const random = new Random(4);
    cutInto(LONG, [500]).forEach((burst, i) =>
      stream.push({
        values: burst.flatMap((row) => [Number.NaN, ...row]),
        arrival: 5 * i + 0.2 * random.uniform(),
      }),
    );
    expect(changes(stream.end())).toEqual(['usual']);
  });

  test('whose whole milliseconds make every ninth step look like a hole does not stop it', () => {
    const readings = gearbox(20, { rate: 900, fault: 15 }).map(([t, ...row]) => [
      Math.round(1000 * t) / 1000,
      ...row,
    ]);
    expect(changes(run(readings, { learn: '12s' }))).toEqual(['usual', 'vibration']);
  });
});

describe('the cause', () => {
  const LATER = SOUND.slice(2500, 4000);

  test('is `turned` for a sensor that has only turned, and `vibration` if the machine has changed too', () => {
    expect(changes(after(turned(LATER, 5)))).toEqual(['usual']);
    expect(changes(after([...turned(LATER, 60), ...LATER]))).toEqual(['usual', 'turned', 'usual']);
    expect(changes(after(turned(shaken(LATER, 3), 60)))).toEqual(['usual', 'vibration']);
  });

  test.for([
    { name: 'zeros', dead: constant(10, [0, 0, 0]) },
    { name: 'one reading of 1 g', dead: constant(10, [0.002, 0, 1]) },
  ])(
    'is `sensor` for $name, though being off was learned, and the alarm clears with the sensor',
    ({ dead }) => {
      const learning = [...switchedOff(10), ...SOUND.slice(0, 1500)];
      const messages = run(timed([...learning, ...dead, ...LATER]));
      expect(changes(messages)).toEqual(['usual', 'sensor', 'usual']);
      expect(messages.find(({ cause }) => cause)).toMatchObject({
        axis: expect.any(String),
        factor: expect.any(Number),
      });
    },
  );

  test('is none for a coarse sensor that repeated itself while learning too', () => {
    const off = constant(10, [0, 0, 1]);
    const on = SOUND.slice(0, 1000).map((row) => row.map((value) => Math.round(256 * value) / 256));
    expect(changes(run(timed([...on, ...off, ...on, ...off]), { alarmAfter: '4s' }))).toEqual(['usual']);
    expect(changes(run(timed([...off, ...SOUND.slice(0, 1500), ...off]), { alarmAfter: '4s' }))).toEqual([
      'usual',
    ]);
  });

  test('is never the machine when readings are lost, and is `sensor` when too few come', () => {
    const random = new Random(9);
    const losing = (share) => run(timed(SOUND).filter(([t]) => t < 25 || random.uniform() > share));
    for (const share of [0.01, 0.03]) expect(changes(losing(share))).toEqual(['usual']);
    for (const share of [0.06, 0.12, 0.2]) expect(changes(losing(share))).not.toContain('vibration');
    const lostPackets = Array.from({ length: 2000 }, (_, i) => i > 250 && random.uniform() < 0.15);
    const inPackets = timed(machine(200)).filter((_, i) => !lostPackets[Math.floor(i / 10)]);
    expect(changes(run(inPackets))).not.toContain('vibration');
    const pure = inPackets.map(([t]) => [t, 0.1 * Math.sin(2 * Math.PI * 24.3 * t), 0, 1]);
    expect(changes(run(pure))).not.toContain('vibration');
    expect(losing(0.5).at(-1).condition).toMatchObject({ state: 'unusual', cause: 'sensor' });
  });

  test('is the machine for a plain fault on a lossy link, and none once a link that was lossy has healed', () => {
    const random = new Random(5);
    const faulty = timed([...SOUND.slice(0, 3500), ...shaken(SOUND.slice(3500), 3)]);
    expect(changes(run(faulty.filter(([t]) => t < 25 || random.uniform() > 0.05)))).toEqual([
      'usual',
      'vibration',
    ]);
    expect(changes(run(timed(SOUND).filter(([t]) => t > 25 || random.uniform() > 0.08)))).toEqual(['usual']);
  });

  test('is `sensor` for one axis that has died, and for a reading every 10 s', () => {
    expect(changes(after(LATER.map(([, y, z]) => [0, y, z])))).toEqual(['usual', 'sensor']);
    const lone = LATER.slice(0, 12).map((row, i) => [30 + 10 * i, ...row]);
    expect(changes(run([...timed(SOUND.slice(0, 2500)), ...lone]))).toEqual(['usual', 'sensor']);
  });

  test('changes, with an event, when a sensor comes back to a faulty machine', () => {
    expect(changes(after([...constant(8, [0, 0, 0]), ...shaken(LATER, 3)]))).toEqual([
      'usual',
      'sensor',
      'vibration',
    ]);
  });
});

describe('from a sensor that cannot watch', () => {
  test.for([
    ['zeros', (readings) => readings.map(([t]) => [t, 0, 0, 0])],
    ['repeats of 1 g', (readings) => readings.map(([t]) => [t, 0.02, 0.01, 1.01])],
    ['too few readings', (readings) => readings.filter((_, i) => i % 10 === 0)],
  ])('%s are not learned', ([, spoil]) => {
    const readings = timed(SOUND);
    const messages = run([
      ...readings.slice(0, 1500),
      ...spoil(readings.slice(1500, 2500)),
      ...readings.slice(2500),
    ]);
    expect(ofType(messages, 'status')[21].condition).toMatchObject({ state: 'learning', cause: 'sensor' });
    expect(messages.find(({ kind }) => kind === 'usual').t).toBeGreaterThan(28);
    expect(changes(messages)).toEqual(['usual']);
  });

  test('a rate that outlasts the first one is taken as its own', () => {
    const messages = run(timed(SOUND).filter(([t], i) => t < 5 || i % 2 === 0));
    expect(messages.at(-1).condition).toMatchObject({
      state: 'usual',
      spectrum: { edges: [0.5, 6, 20, 25] },
    });
  });

  test('nothing can be accepted', () => {
    const stream = engine(OPTIONS).feed([...SOUND.slice(0, 2500), ...constant(6, [0.1, 0, 1])]);
    stream.push({ values: [], command: 'accept' });
    expect(kinds(stream.end())).toEqual(['usual', 'unusual', 'cannot-command']);
  });
});

// Each holds the first 30 s of this simulated machine, of which 20 were learned. They are never written again.
describe('a saved baseline', () => {
  const ROWS = machine(90, { fault: 40 });
  const from = (name) => {
    const folder = `test/fixtures/state-v3-${name}`;
    return engine(
      { ...OPTIONS, hop: '100ms' },
      decodeState(readFileSync(`${folder}/${readdirSync(folder)[0]}`)),
    );
  };

  test('of version 1 watches as it did, says once that it could hear more, and does after learning anew', () => {
    const first = from('baseline').feed(ROWS, 3000, 3500);
    const second = engine({ ...OPTIONS, hop: '100ms' }, first.save()).feed(ROWS, 3500, 5000);
    expect(ofType([...first.messages, ...second.messages], 'event')).toMatchObject([
      { code: 'baseline-narrow' },
      { kind: 'unusual', t: 43.49, score: 3.32, axis: 'z', band: [20, 50], factor: 3.43, cause: 'vibration' },
    ]);
    second.push({ values: [], command: 'learn' });
    second.feed(ROWS, 5000, 7500).feed(turned(ROWS, 60), 7500, 9000);
    expect(changes(second.messages)).toEqual(['vibration', 'learning', 'usual', 'turned']);
  });

  test('of version 2 opens whole', () => {
    const whole = engine({ ...OPTIONS, hop: '100ms' }).feed(ROWS, 0, 5000).messages;
    const conditions = (messages) =>
      messages.filter(({ t }) => t > 30).map(({ kind, condition }) => kind ?? condition.state);
    expect(conditions(from('spectrum').feed(ROWS, 3000, 5000).messages)).toEqual(conditions(whole));
  });
});

test('a log of statuses stays short and even, and keeps the worst', () => {
  const log = new StatusLog();
  for (let t = 0; t < 10_000; t++)
    log.add({ t, condition: { score: t < 100 ? null : t === 5001 ? 3 : 0.5 } });
  const times = log.entries.map(({ t }) => t);
  expect([times.length <= 240, times[0] < 200, times.at(-1), times.includes(5001)]).toEqual([
    true,
    true,
    9999,
    true,
  ]);
  expect(Math.max(...times.slice(1).map((t, i) => t - times[i]))).toBeLessThan(130);
});
