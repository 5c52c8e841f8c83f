import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { decodeState } from '../../../adapters/state/codec.js';
import { engine, fieldsOf, withField } from '../../support/engine.js';
import { kinds, ofType, walk } from '../../support/signals.js';

/** Each simulation begins with 20 s of steady walking. */
const ROWS = [1, 2, 3, 4, 5].flatMap((seed) => walk(2000, seed)).slice(0, 9300);
const DEFAULTS = ['knn-dtw', 'cluster', 'chmm', 'ensemble'];
const forecastsOf = (messages, model, after = 0) =>
  ofType(messages, 'forecast').filter((each) => each.model === model && each.t >= after);
const warningIn = (messages) => messages.find(({ code }) => code === 'state-rebuilt')?.message;
const fixture = (version) => {
  const folder = `test/fixtures/state-v${version}`;
  return decodeState(readFileSync(`${folder}/${readdirSync(folder)[0]}`));
};

describe('after a change of settings', () => {
  const first = engine().feed(ROWS, 0, 9000);
  const saved = first.save();
  const unbroken = first.feed(ROWS, 9000).end();

  test('only the changed model learns anew, and it forecasts as if it had always run', () => {
    const options = { parameters: { 'knn-dtw': { neighbours: 5 } } };
    const messages = engine(options, saved).feed(ROWS, 9000).end();
    expect(warningIn(messages)).toMatch(/: model knn-dtw, scores of knn-dtw \(other settings\)\.$/);
    for (const model of ['cluster', 'chmm'])
      expect(forecastsOf(messages, model)).toEqual(forecastsOf(unbroken, model, 90));
    const always = engine({ ...options, models: ['knn-dtw'] })
      .feed(ROWS)
      .end();
    const [relearned] = forecastsOf(messages, 'knn-dtw');
    expect(relearned.t).toBe(90.09);
    expect(relearned.z).toEqual(forecastsOf(always, 'knn-dtw', 90)[0].z.map((z) => expect.closeTo(z, 3)));
    const { models } = messages.at(-1);
    expect([models['knn-dtw'].forecasts, models.ensemble.forecasts]).toEqual([
      30,
      unbroken.at(-1).models.ensemble.forecasts,
    ]);
  });

  test.each([{ history: '10m' }, { history: '15s' }, { horizon: '500ms' }])(
    'with %j every model is back at the first hop, and about as good',
    (options) => {
      const messages = engine(options, saved).feed(ROWS, 9000).end();
      const always = engine(options).feed(ROWS).end();
      const errorOf = (list, model) => {
        const misses = forecastsOf(list, model, 90)
          .slice(0, 20)
          .flatMap(({ t, z }) =>
            z.map((value, step) => Math.abs(value - ROWS[Math.round(100 * t) + 1 + step][2])),
          );
        return misses.reduce((sum, miss) => sum + miss) / misses.length;
      };
      for (const model of DEFAULTS) {
        expect(forecastsOf(messages, model)[0].t).toBe(90.09);
        // A fit begins at another moment, and under another horizon the ensemble begins with equal weights.
        expect(errorOf(messages, model), model).toBeLessThan(1.4 * errorOf(always, model));
      }
    },
  );

  test('a state of another rate, or with a history from a newer release, is refused whole', () => {
    expect(() => engine({}, saved, 50)).toThrow('saved at 100 Hz');
    expect(() => engine({}, withField(saved, ['forecaster', 'parts', 'history', 'version'], 99))).toThrow(
      'newer release',
    );
  });

  test('a store that puts the keys in another order changes nothing', () => {
    const reversed = (value) =>
      value?.constructor === Object
        ? Object.fromEntries(
            Object.entries(value)
              .reverse()
              .map(([key, inner]) => [key, reversed(inner)]),
          )
        : value;
    expect(warningIn(engine({}, reversed(saved)).feed(ROWS, 9000, 9020).messages)).toBeUndefined();
  });

  test('a model that a newer release saved learns anew', () => {
    const newer = withField(saved, ['forecaster', 'parts', 'model cluster', 'version'], 99);
    const messages = engine({}, newer).feed(ROWS, 9000, 9020).messages;
    expect(warningIn(messages)).toMatch(/: model cluster \(saved by a newer version\)\.$/);
    expect(forecastsOf(messages, 'cluster')).toHaveLength(2);
  });
});

describe('a damaged state', () => {
  const options = { models: ['knn-dtw', 'ensemble'], history: '4s', hop: '500ms' };
  const first = engine(options).feed(ROWS, 0, 700);
  const saved = first.save();
  const unbroken = first.feed(ROWS, 700, 1000).end();

  test.each([undefined, 'text', null])(
    'with any one field %s, it is either harmless or named, and the forecasts go on',
    (value) => {
      const paths = fieldsOf(saved).filter((path) => path.length > 1 && path[1] !== 'rate');
      expect(paths.length).toBeGreaterThan(150);
      for (const path of paths) {
        const messages = engine(options, withField(saved, path, value))
          .feed(ROWS, 700, 1000)
          .end();
        const last = (list) => ofType(list, 'forecast').at(-1);
        expect(last(messages), path.join('.')).toMatchObject({ model: 'ensemble', t: 9.99 });
        expect(kinds(messages), path.join('.')).not.toContain('model-failed');
        expect(warningIn(messages) ?? last(messages), path.join('.')).toEqual(
          warningIn(messages) ?? last(unbroken),
        );
      }
    },
  );

  test('a damaged model costs no other part its state', () => {
    const path = ['forecaster', 'parts', 'model ensemble', 'state', 'ranges'];
    const messages = engine(options, withField(saved, path, undefined))
      .feed(ROWS, 700, 1000)
      .end();
    expect(warningIn(messages)).toMatch(/: model ensemble \(ranges is missing or malformed\)\.$/);
    expect(forecastsOf(messages, 'knn-dtw')).toEqual(forecastsOf(unbroken, 'knn-dtw', 7));
  });

  test('without its history it keeps its counts, and the models start cold with no scores', () => {
    const messages = engine(options, withField(saved, ['forecaster', 'parts', 'history'], undefined))
      .feed(ROWS, 700, 1000)
      .end();
    expect(warningIn(messages)).toContain('history (not saved)');
    expect(messages.at(-1).samples).toBe(1000);
    expect(messages.at(-1).models['knn-dtw'].forecasts).toBe(forecastsOf(messages, 'knn-dtw').length);
  });

  test.each([1, 2])('of format %d, with any branch missing, it still forecasts and says so', (version) => {
    const old = fixture(version);
    const lean = { models: ['knn-dtw'], history: '20s', hop: '500ms' };
    const branches = [
      ['pool'],
      ['own'],
      ['scorers'],
      ['surprise'],
      ['pool', 'history'],
      ['pool', 'models', 'knn-dtw', 'state', 'search'],
    ];
    for (const branch of branches) {
      const { messages } = engine(lean, withField(old, ['forecaster', ...branch], undefined)).feed(
        ROWS,
        2000,
        2300,
      );
      expect(forecastsOf(messages, 'knn-dtw').at(-1).t).toBe(22.99);
      expect(warningIn(messages)).toMatch(/history|progress|scores|surprise|model/);
    }
  });
});

describe('a model of your own', () => {
  /** Forecasts a thousandth of the number of samples that it has seen. */
  const counter = (parts = () => ({})) => ({
    name: 'mine',
    create() {
      const own = { seen: 0 };
      const forecast = ({ axes }) => axes.every((axis) => axis.fill(own.seen / 1000));
      return { observe: () => own.seen++, forecast, ...parts(own) };
    },
  });
  const keeping = (own) => ({ save: () => own.seen, restore: (seen) => (own.seen = seen) });
  const fail = () => {
    throw new Error('no');
  };
  function acrossARestart(before, after = before) {
    const options = (mine) => ({
      models: [mine, 'knn-dtw'],
      emit: ['forecast', 'event', 'status', 'detail'],
    });
    const first = engine(options(before)).feed(ROWS, 0, 4000);
    const messages = engine(options(after), first.save()).feed(ROWS, 4000, 4100).end();
    const unbroken = first.feed(ROWS, 4000, 4100).end();
    expect(forecastsOf(messages, 'knn-dtw')).toEqual(forecastsOf(unbroken, 'knn-dtw', 40));
    return messages;
  }
  const isWarm = (messages) =>
    forecastsOf(messages, 'mine').every(({ t, x }) => Math.abs(x[0] - (t + 0.01) / 10) < 1e-3);

  test('goes on from what it saved', () => {
    const messages = acrossARestart(counter(keeping));
    expect([warningIn(messages), forecastsOf(messages, 'mine').length, isWarm(messages)]).toEqual([
      undefined,
      10,
      true,
    ]);
  });

  test.each([
    ['has no save', () => ({})],
    ['throws while saving', (own) => ({ ...keeping(own), save: fail })],
    [
      'throws half-way through restoring',
      (own) => ({ ...keeping(own), restore: () => fail((own.seen = 99)) }),
    ],
    [
      'saves something that holds itself',
      (own) => ({ ...keeping(own), save: () => Object.assign(own, { own }) }),
    ],
  ])('learns the whole history anew, alone and a little with each sample, if it %s', (_fault, parts) => {
    const messages = acrossARestart(counter(parts));
    expect(warningIn(messages)).toMatch(/: model mine \([^;]*\)\.$/);
    expect([forecastsOf(messages, 'mine').length, isWarm(messages)]).toEqual([9, true]);
  });

  test('is told the version of its state, so that it can migrate', () => {
    const restore = (own) => (saved, version) => (own.seen = version === 1 ? saved : saved.seen);
    const second = counter((own) => ({ stateVersion: 2, save: () => own, restore: restore(own) }));
    const messages = acrossARestart(counter(keeping), second);
    expect([warningIn(messages), isWarm(messages)]).toEqual([undefined, true]);
    expect(warningIn(acrossARestart(second, counter(keeping)))).toContain('newer version');
  });

  test('gets back any kind of data that it saved', () => {
    const state = () => ({
      shorts: Int16Array.of(-3, 4),
      big: 2n ** 70n,
      longs: BigInt64Array.of(-1n),
      table: new Map([[1, new Set(['a'])]]),
      when: new Date(5),
      view: new DataView(Uint8Array.of(1, 2, 3).buffer, 1),
      price: { $: 'number', text: '5' },
      holes: [undefined, Number.NaN, -0],
    });
    let restored;
    acrossARestart(counter(() => ({ save: state, restore: (saved) => (restored = saved) })));
    expect(restored).toEqual({ ...state(), view: new DataView(Uint8Array.of(2, 3).buffer) });
  });

  test.each([
    ['throws', fail],
    ['gives no list', () => 5],
  ])('hurts nothing else if its matches() %s', (_fault, matches) => {
    const messages = acrossARestart(counter((own) => ({ ...keeping(own), matches })));
    expect([kinds(messages), forecastsOf(messages, 'mine').length]).toEqual([['model-failed'], 10]);
  });
});

test('another level makes the scores and bands anew, and leaves the models', () => {
  const saved = engine({ models: ['ar'] })
    .feed(ROWS, 0, 500)
    .save();
  const messages = engine({ models: ['ar'], level: 0.5 }, saved)
    .feed(ROWS, 500, 600)
    .end();
  expect(warningIn(messages)).toMatch(/: scores of ar \(other settings\)\.$/);
});
