import fc from 'fast-check';
import { concat, from, generate, take, throwError } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { forecast, normalize } from '../../pipelines/index.js';
import { collect, cutInto, kinds, ofType, rowsOf, runPipeline, stamped, walk } from '../support/signals.js';

const constant = (name, value) => ({
  name,
  create: () => ({
    observe() {},
    forecast({ axes }) {
      for (const axis of axes) axis.fill(value);
      return true;
    },
  }),
});
const still = (count) => stamped(Array.from({ length: count }, () => [0, 0, 1]));

test('the same samples give the same forecasts however they are chunked', async () => {
  const readings = stamped(walk(1100)).filter(({ t }) => t < 6 || t > 7);
  const options = { history: '5s', hop: '250ms' };
  const expected = JSON.stringify(ofType(await runPipeline(readings, options), 'forecast'));
  expect(expected.length).toBeGreaterThan(50_000);
  await fc.assert(
    fc.asyncProperty(fc.array(fc.integer({ min: 1, max: 400 }), { minLength: 1 }), async (sizes) => {
      const batches = cutInto(readings, sizes).map((piece) => ({
        stream: 'default',
        values: piece.flatMap(Object.values),
      }));
      expect(JSON.stringify(ofType(await runPipeline(batches, options), 'forecast'))).toBe(expected);
    }),
    { numRuns: 20 },
  );
});

test('forecasts come after every hop, counted from the first sample', async () => {
  const messages = await runPipeline(still(350), {
    models: [constant('mine', 0.12346)],
    hop: '1s',
    horizon: '20ms',
  });
  expect(ofType(messages, 'forecast').map(({ t }) => t)).toEqual([0.99, 1.99, 2.99]);
  expect(messages[0]).toMatchObject({
    type: 'forecast',
    v: 1,
    stream: 'default',
    model: 'mine',
    dt: 0.01,
    x: [0.1235, 0.1235],
    magnitude: [0.2138, 0.2138],
  });
});

test('status comes once a second and at the end', async () => {
  const statuses = ofType(await runPipeline(still(350), { models: ['knn-dtw'] }), 'status');
  expect(statuses.map(({ state, samples }) => `${state} ${samples}`)).toEqual([
    'warming 100',
    'live 200',
    'live 300',
    'ended 350',
  ]);
});

test('samples come out whole, each before the forecast that saw it', async () => {
  const readings = stamped(walk(305));
  const messages = await runPipeline(readings, { models: ['knn-dtw'], emit: ['samples', 'forecast'] });
  expect(rowsOf(messages)).toEqual(readings.map(Object.values));
  const first = messages.findIndex(({ type }) => type === 'forecast');
  expect(rowsOf(messages.slice(0, first)).at(-1)[0]).toBe(messages[first].t);
});

describe('scoring', () => {
  test('each forecast is scored against the samples that follow it', async () => {
    const rows = walk(1000);
    const messages = await runPipeline(stamped(rows), { models: ['knn-dtw'], history: '3s' });
    const misses = ofType(messages, 'forecast')
      .map((message) => ({ message, origin: Math.round(message.t * 100) + 1 }))
      .filter(({ origin }) => origin + 100 <= rows.length)
      .flatMap(({ message, origin }) =>
        ['x', 'y', 'z'].flatMap((axis, c) =>
          message[axis].map((value, step) => Math.abs(value - rows[origin + step][c])),
        ),
      );
    const score = messages.at(-1).models['knn-dtw'];
    expect(score.scored).toBe(misses.length / 300);
    expect(score.error).toBeCloseTo(misses.reduce((a, b) => a + b) / misses.length, 4);
  });

  test('no forecast is scored across a gap', async () => {
    const readings = still(900).filter(({ t }) => t < 3 || t >= 6);
    const messages = await runPipeline(readings, {
      models: [constant('zero', 0)],
      hop: '1s',
      emit: ['status'],
    });
    expect(messages.at(-1).models.zero).toMatchObject({ forecasts: 6, scored: 4, error: 0.3333 });
  });
});

describe('faults', () => {
  test('a model that throws or gives NaN is reported once and hurts no other', async () => {
    const thrower = {
      name: 'thrower',
      create: () => ({ observe: () => JSON.parse('{'), forecast: () => false }),
    };
    const messages = await runPipeline(still(100), {
      models: [thrower, constant('nan', Number.NaN), constant('big', 50)],
    });
    expect(kinds(messages)).toEqual(['model-failed', 'model-failed']);
    expect(ofType(messages, 'forecast').map(({ model, x }) => `${model} ${x[0]}`)).toEqual(
      Array(10).fill('big 6'),
    );
  });

  test.each([
    [{ models: ['knn-dwt'] }, 'did you mean "knn-dtw"?'],
    [{ horizen: '2s' }, 'did you mean "horizon"?'],
    [{ models: [] }, 'at least one'],
    [{ models: ['knn-dtw', 'knn-dtw'] }, 'twice'],
    [{ horizon: 'soon' }, 'horizon must be a duration'],
    [{ history: '1.5s' }, 'too short for knn-dtw'],
    [{ parameters: { 'knn-dtw': { neighbors: 3 } } }, 'did you mean "neighbours"?'],
    [{ parameters: { 'knn-dtw': { neighbours: 0 } } }, 'knn-dtw.neighbours must be a whole number'],
  ])('%j is refused at once', (options, words) => {
    expect(() => forecast(options)).toThrow(words);
  });

  test('a model that cannot be made, or that changes its samples, hurts no other', async () => {
    const unborn = { name: 'unborn', create: () => JSON.parse('{') };
    const vandal = {
      name: 'vandal',
      create: () => ({ observe: (sample) => sample.fill(5), forecast: () => false }),
    };
    const readings = stamped(walk(400));
    const messages = await runPipeline(readings, { models: [unborn, vandal, 'ar'] });
    expect(kinds(messages)).toEqual(['model-failed']);
    expect(ofType(messages, 'forecast')).toEqual(
      ofType(await runPipeline(readings, { models: ['ar'] }), 'forecast'),
    );
  });

  test('an item that is no reading counts as bad', async () => {
    expect((await runPipeline([null, 'text', ...still(5)])).at(-1)).toMatchObject({ bad: 2, samples: 5 });
  });

  test('two streams in one history are refused', async () => {
    const mixed = ['a', 'b'].map((stream) => ({ stream, t: 0, x: 0, y: 0, z: 1 }));
    await expect(runPipeline(mixed)).rejects.toThrow('perStream');
  });

  test('when the source fails, what was held back comes out before the error', async () => {
    const seen = [];
    const failing = concat(
      from(still(5)),
      throwError(() => new Error('cable cut')),
    );
    await expect(
      failing.pipe(normalize(), forecast()).forEach((message) => seen.push(message)),
    ).rejects.toThrow('cable cut');
    expect(seen).toMatchObject([{ code: 'no-forecast' }, { state: 'ended', samples: 5 }]);
  });

  test('unsubscribing stops even a synchronous source', async () => {
    let made = 0;
    const endless = generate({
      initialState: 0,
      iterate: () => ++made,
      resultSelector: (i) => ({ t: i / 100, x: 0, y: 0, z: 1 }),
    });
    expect(await collect(endless.pipe(normalize(), forecast(), take(1)))).toHaveLength(1);
    expect(made).toBeLessThan(200);
  });
});

test('a forecast and its band stay within the range, whatever the model writes', async () => {
  const forecast = ({ axes }) => axes.every((axis) => axis.fill(50));
  const wild = { name: 'wild', create: () => ({ observe() {}, forecast }) };
  const messages = await runPipeline(stamped(Array.from({ length: 300 }, () => [0, 0, 1])), {
    models: [wild],
  });
  const { x, upper } = ofType(messages, 'forecast').at(-1);
  expect([x[0], upper.x[0]]).toEqual([6, 6]);
  // It is scored as it was sent.
  expect(messages.at(-1).models.wild.error).toBeCloseTo((6 + 6 + 5) / 3, 2);
});

test('a horizon of more than 1,000 hops is refused', () => {
  expect(() => forecast({ models: ['last'], horizon: '10s', hop: '10ms' })).not.toThrow();
  expect(() => forecast({ models: ['last'], horizon: '11s', hop: '10ms' })).toThrow('1000 hops at most');
});
