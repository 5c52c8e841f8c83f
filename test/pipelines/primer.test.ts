import { from } from 'rxjs';
import { expect, test } from 'vitest';
import { evaluate, forecast, live, normalize } from '../../pipelines/index.js';
import { machine } from '../support/machines.js';
import { collect, kinds, ofType, runPipeline, stamped, walk } from '../support/signals.js';

const ROWS = walk(2100);
const [PRIMER, LATER] = [stamped(ROWS.slice(0, 1500), 900), stamped(ROWS.slice(1630, 2030))];
const CHEAP = { models: ['knn-dtw'], history: '30s' };
const inMetres = (readings) =>
  readings.map(({ t, x, y, z }) => ({ t: 1000 * t, x: 9.80665 * x, y: 9.80665 * y, z: 9.80665 * z }));
const curvesOf = (messages) => ofType(messages, 'forecast').map(({ z, upper }) => [z, upper.z]);
const visit = (stream, readings) => ({ stream, values: readings.flatMap(Object.values), last: true });

test('forecasts and bands are those after the primer and a gap, and nothing else shows that it was there', async () => {
  const options = { ...CHEAP, emit: ['forecast', 'status', 'gait', 'event', 'samples'] };
  const primed = await runPipeline(LATER, { ...options, prime: PRIMER });
  const joined = await runPipeline([...PRIMER, ...stamped(ROWS.slice(1630, 2030), 1000)], options);
  const forecasts = ofType(primed, 'forecast');
  expect(forecasts[0].t).toBeLessThan(0.4);
  expect(curvesOf(primed)).toEqual(curvesOf(joined.filter(({ t }) => t >= 1000)));
  expect(primed.filter(({ t }) => t < 0 || t > 4)).toEqual([]);
  expect(ofType(primed, 'event')).toMatchObject([{ kind: 'bout', steps: primed.at(-1).gait.steps }]);
  const [first, last] = [ofType(primed, 'status')[0], primed.at(-1)];
  expect(first).toMatchObject({
    samples: 100,
    models: { 'knn-dtw': { scored: 0, error: null } },
    gait: { scored: 0 },
  });
  expect(last.models['knn-dtw'].forecasts).toBe(forecasts.length);
  expect(last.gait.steps).toBe(ofType(primed, 'gait').flatMap(({ footfalls }) => footfalls).length);
});

test('steps are announced sooner, even if nobody wants them at first', async () => {
  const firstStep = async (options) => {
    const messages = await runPipeline(LATER, { models: ['last'], emit: ['gait'], ...options });
    return messages.find(({ next }) => next.length > 0).t;
  };
  expect(await firstStep({ prime: PRIMER })).toBeLessThan(1.7);
  expect(await firstStep({})).toBeGreaterThan(2.4);
});

test("its unit and clock are its own, and each of its devices' too", async () => {
  const run = async (prime) => curvesOf(await runPipeline(LATER, { ...CHEAP, prime }));
  const [[plain], [metric]] = [(await run(PRIMER)).at(-1), (await run(inMetres(PRIMER).values())).at(-1)];
  expect(metric).toEqual(plain.map((value) => expect.closeTo(value, 3)));
  const other = inMetres(stamped(walk(1500, 2))).map((reading) => ({ ...reading, stream: 'b' }));
  const interleaved = other.flatMap((reading, i) => [reading, PRIMER[i]]);
  expect(await run(interleaved)).toEqual(await run([...other, ...PRIMER]));
});

test('a stream that is unlike its primer has had no surprise', async () => {
  const messages = await runPipeline(stamped(machine(4)), {
    ...CHEAP,
    prime: stamped(machine(15).map(() => [0, 0, 1])),
  });
  expect(kinds(messages)).toEqual([]);
});

test('the alarm watches at once, and one that the primer raised is not inherited', async () => {
  const rows = machine(60, { fault: 20 });
  const options = { models: ['last'], sensitivity: 0, learn: '15s', prime: stamped(rows.slice(0, 3000)) };
  const sound = await runPipeline(stamped(machine(8)), options);
  expect([kinds(sound), ofType(sound, 'status')[0].condition.state]).toEqual([[], 'usual']);
  expect(kinds(await runPipeline(stamped(rows.slice(4000, 4800)), options))).toEqual(['unusual']);
});

test('it is learned once for all streams, and each gets its own copy', async () => {
  let observed = 0;
  const counter = {
    name: 'counter',
    create() {
      let state = { samples: 0 };
      return {
        observe: () => [state.samples++, observed++],
        forecast: (out) => out.axes.map((axis) => axis.fill(state.samples / 1000)),
        save: () => state,
        restore: (saved) => (state = saved),
      };
    },
  };
  const sources = [from(['a', 'b', 'c'].map((name) => visit(name, LATER)))];
  const messages = await collect(live({ sources, forecast: { models: [counter] }, prime: PRIMER }));
  expect(observed).toBe(1500 + 3 * 400);
  expect(ofType(messages, 'forecast').flatMap(({ t, x }) => (t === 3.99 ? x[0] : []))).toEqual([
    1.9, 1.9, 1.9,
  ]);
});

test('a model that cannot be saved learns the primer too, with no warning', async () => {
  const counter = {
    name: 'counter',
    create() {
      let samples = 0;
      return {
        observe: () => samples++,
        forecast: (out) => out.axes.map((axis) => axis.fill(samples / 1000)),
      };
    },
  };
  const messages = await runPipeline(LATER, { models: [counter], sensitivity: 0, prime: PRIMER });
  expect([ofType(messages, 'forecast').at(-1).x[0], kinds(messages)]).toEqual([1.9, []]);
});

test('a stream with saved state ignores it, even for what that state lacks', async () => {
  let saved;
  const keeping = {
    open(_stream, _name, create) {
      const part = create();
      if (saved) part.restore(saved);
      this.part = part;
      return part;
    },
  };
  const run = (readings, options) =>
    collect(
      from(readings).pipe(normalize({ unit: 'g' }), forecast({ ...CHEAP, ...options, memory: keeping })),
    );
  await run(LATER);
  saved = keeping.part.save();
  const next = stamped(walk(300, 5), 4);
  expect(await run(next, { learn: '10s', prime: PRIMER })).toEqual(await run(next, { learn: '10s' }));
});

test('a stream that comes back keeps its own baseline, and takes the rest from the primer', async () => {
  const loud = stamped(machine(60, { fault: 0 }).slice(1000, 2800));
  const learnAnew = { stream: 'a', values: [], command: 'learn' };
  const visits = [
    { ...visit('a', loud.slice(0, 200)), last: false },
    learnAnew,
    visit('a', loud.slice(200)),
    visit('a', loud.slice(0, 800)),
  ];
  const options = { ...CHEAP, sensitivity: 0, learn: '10s', prime: stamped(machine(12)) };
  const messages = await collect(live({ sources: [from(visits)], forecast: options }));
  const back = messages.slice(messages.findIndex(({ state }) => state === 'ended') + 1);
  expect([kinds(back), back.at(-1).condition.state]).toEqual([[], 'usual']);
  expect(ofType(back, 'forecast')[0].t).toBeLessThan(0.4);
});

test('in an evaluation it counts towards the warm-up, and is not scored', async () => {
  const run = (options) => collect(from(LATER).pipe(normalize(), evaluate({ ...CHEAP, ...options })));
  expect(await run({})).toMatchObject([{ models: {} }]);
  expect(await run({ prime: PRIMER })).toMatchObject([
    { seconds: 4, models: { 'knn-dtw': { forecasts: 28 } } },
  ]);
  expect(await run({ prime: PRIMER, warmup: '17s' })).toMatchObject([
    { models: { 'knn-dtw': { forecasts: 11 } } },
  ]);
});

test('one that gives no sample, or too many, is refused at once', () => {
  expect(() => forecast({ prime: [{ t: 0, x: 'a', y: 0, z: 1 }] })).toThrow(
    /prime holds no samples .* no usable number/,
  );
  const sparse = Array.from({ length: 20_000 }, (_, i) => ({ t: i / 5, x: 0, y: 0, z: 1 }));
  expect(() => forecast({ prime: sparse })).toThrow('longer than an hour');
  const piece = { stream: 'a', values: Array.from({ length: 400_000 }, () => 1) };
  expect(() => live({ sources: [], prime: Array.from({ length: 41 }, () => piece) })).toThrow(
    'more than 4000000 readings',
  );
});
