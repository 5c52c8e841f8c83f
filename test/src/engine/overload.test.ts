import { from } from 'rxjs';
import { expect, test } from 'vitest';
import { forecast, normalize } from '../../../pipelines/index.js';
import { Arrears, OverloadJudge } from '../../../src/engine/overload.js';
import { ModelTimer } from '../../../src/engine/shedding.js';
import { collect, ofType, walk } from '../../support/signals.js';

/** Shares of a core for one sensor. */
const COSTS = { cheap: 0.002, dear: 0.012, middling: 0.005 };
const [SAMPLES, FORECASTS] = [0.003, 0.008];

/** A model of a process, whose lag grows with what it cannot do. Each call runs it for some seconds. */
function process() {
  const [judge, arrears] = [new OverloadJudge(), new Arrears()];
  let lag = 0;
  return (sensors, seconds, slowness = 1) => {
    const seen = { worstLag: 0, sheds: [] };
    for (let review = 0; review < 2 * seconds; review++) {
      const running = Object.entries(COSTS).filter(([name]) => !judge.pausedModels?.includes(name));
      const cost = running.reduce(
        (sum, [, each]) => sum + each,
        SAMPLES + (judge.pausedModels ? 0 : FORECASTS),
      );
      const capacity = 1 / (slowness * cost);
      const signal = Math.min(capacity / 2, sensors * (lag + 0.5));
      lag += 0.5 - signal / sensors;
      const load = (2 * signal) / capacity;
      const costs = new Map(
        judge.pausedModels && running.map(([name, each]) => [name, slowness * each * signal]),
      );
      arrears.note('a', Math.round(1000 * lag) / 1000);
      judge.review({ seconds: 0.5, load, signal, streams: sensors, costs }, arrears.take(load));
      seen.worstLag = Math.max(seen.worstLag, lag);
      seen.sheds.push(judge.shed.join());
    }
    return { ...seen, shed: seen.sheds.at(-1) };
  };
}

test.each([
  [30, ''],
  [36, 'forecasts'],
  [70, 'forecasts,dear'],
  [140, 'forecasts,dear,middling'],
])('%i sensors shed "%s", and lag by less than 2 s', (sensors, shed) => {
  const { sheds, worstLag } = process()(sensors, 120);
  const mostOften = [...new Set(sheds)].sort(
    (a, b) => sheds.filter((one) => one === b).length - sheds.filter((one) => one === a).length,
  );
  expect(mostOften[0]).toBe(shed);
  expect(worstLag).toBeLessThan(2);
});

test('new streams are refused only when even the samples are too much, and all is back 4 s after the load', () => {
  const run = process();
  expect(run(300, 60).sheds.join()).not.toContain('new streams');
  expect(run(400, 20).shed).toBe('forecasts,dear,middling,cheap,new streams');
  expect(run(10, 4).shed).toBe('');
});

test('work comes back after another program has hogged the processor, and is tried ever less often meanwhile', () => {
  const run = process();
  const { sheds } = run(20, 240, 3);
  const changes = (part) => part.filter((shed, i) => i > 0 && shed !== part[i - 1]).length;
  expect(changes(sheds.slice(240))).toBeLessThan(changes(sheds.slice(0, 240)));
  expect(run(20, 130).shed).toBe('');
});

test('a backlog that shrinks or goes fast is no overload, and neither is a slow network, nor one hiccup', () => {
  const shedAfter = (lags, load, signal = 0.5) => {
    const [judge, arrears] = [new OverloadJudge(), new Arrears()];
    for (const lag of lags) {
      arrears.note('a', lag);
      judge.review({ seconds: 0.5, load, signal, streams: 1, costs: new Map() }, arrears.take(load));
    }
    return judge.shed;
  };
  expect(shedAfter([8, 6, 4, 2], 1)).toEqual([]);
  expect(shedAfter([1, 2, 3, 4], 0.2)).toEqual([]);
  expect(shedAfter([0, 0, 3, 0], 1)).toEqual([]);
  expect(shedAfter([1, 2, 3, 4], 1, 5)).toEqual([]);
  expect(shedAfter([1, 2], 1)).toEqual(['forecasts']);
});

test("a blend is charged for its own time, and not for its members'", () => {
  let now = 0;
  const timer = new ModelTimer(() => now);
  timer.isOn = true;
  timer.switchTo('blend');
  now += 1;
  const caller = timer.switchTo('member');
  now += 4;
  timer.switchTo(caller);
  now += 2;
  timer.switchTo(undefined);
  expect(Object.fromEntries(timer.takeCosts())).toEqual({ blend: 3, member: 4 });
});

test('catching up takes less than half of the time', () => {
  let [now, worked] = [0, 0];
  const timer = new ModelTimer(() => now);
  for (; now < 10; now += 0.001)
    timer.inSpareTime(() => Boolean(([now, worked] = [now + 0.01, worked + 0.01])));
  expect(worked).toBeGreaterThan(3);
  expect(worked).toBeLessThan(5);
});

const ROWS = walk(3000);
const batchesOf = (isLive) =>
  ROWS.map((row, i) => ({ stream: 'a', values: [i / 100, ...row], ...(isLive && { arrival: i / 100 }) }));

test('forecasts are skipped and counted, and every sample is still learned', async () => {
  const run = (shouldSkip) =>
    collect(from(batchesOf(true)).pipe(normalize(), forecast({ models: ['knn-dtw'], shouldSkip })));
  let asked = 0;
  const [full, thinned] = [await run(), await run(() => ++asked > 100 && asked <= 150)];
  expect(thinned.at(-1)).toMatchObject({ samples: 3000, skipped: 45 });
  expect(ofType(thinned, 'forecast').length).toBe(ofType(full, 'forecast').length - 45);
  expect(ofType(thinned, 'forecast').at(-1).z).toEqual(ofType(full, 'forecast').at(-1).z);
});

/** Pauses the models from second 10 to second 20. */
async function withPause(models, pausedModels, isLive = true) {
  const shedding = { pausedModels: undefined, timer: new ModelTimer(() => 0) };
  const pausing = function* () {
    for (const [i, batch] of batchesOf(isLive).entries()) {
      shedding.pausedModels = i >= 1000 && i < 2000 ? pausedModels : undefined;
      yield batch;
    }
  };
  const emit = ['forecast', 'status', 'samples', 'gait'];
  return collect(from(pausing()).pipe(normalize(), forecast({ models, shedding, emit })));
}

test('a paused model is named in the status, catches up from the history, and costs no sample and no step', async () => {
  const models = ['ensemble', 'knn-dtw', 'chmm'];
  const [full, paused] = [await withPause(models, undefined), await withPause(models, ['knn-dtw', 'chmm'])];
  const during = ofType(paused, 'forecast').filter(({ t }) => t > 10.1 && t < 20);
  expect(during.map(({ model }) => model)).toEqual(Array(10).fill('ensemble'));
  expect(ofType(paused, 'status')[15].shed).toEqual(['forecasts', 'knn-dtw', 'chmm']);
  expect(ofType(paused, 'status')[21]).not.toHaveProperty('shed');
  const after = (messages) => ofType(messages, 'forecast').filter(({ t }) => t > 20.05);
  expect(after(paused).length).toBe(after(full).length);
  const [last, wanted] = [paused, full].map((all) => after(all).findLast(({ model }) => model === 'knn-dtw'));
  expect(last.z).toEqual(wanted.z);
  for (const type of ['samples', 'gait']) expect(ofType(paused, type)).toEqual(ofType(full, type));
});

test("a user's model keeps what it has learned, and is shown exactly the samples that it missed", async () => {
  const instances = [];
  const create = () => {
    const seen = [];
    instances.push(seen);
    return { observe: ([x]) => void seen.push(x), forecast: () => false };
  };
  await withPause([{ name: 'own', create }], ['own']);
  expect(instances.filter((seen) => seen.length > 0)).toEqual([ROWS.map(([x]) => Math.fround(x))]);
});

test('a recording gives way to nothing', async () => {
  const messages = await withPause(['knn-dtw'], ['knn-dtw'], false);
  expect(messages.at(-1)).toMatchObject({ samples: 3000, skipped: 0 });
});
