import { from } from 'rxjs';
import { expect, test } from 'vitest';
import { forecast, normalize } from '../../../pipelines/index.js';
import { OverloadJudge } from '../../../src/engine/overload.js';
import { collect, ofType, walk } from '../../support/signals.js';

function verdicts(lags, busyShare) {
  const judge = new OverloadJudge();
  return lags.map((lag) => {
    judge.judge(lag, busyShare);
    return Number(judge.isOverloaded);
  });
}

test('a lag that keeps growing while the process is busy is overload, until it has been made up', () => {
  expect(verdicts([0.5, 1, 1.5, 1, 0.6, 0.1], 1)).toEqual([0, 0, 1, 1, 1, 0]);
  expect(verdicts([1, 3, 2, 5], 1)).toEqual([0, 0, 0, 1]);
});

test('a burst is no overload, and neither is a slow network', () => {
  expect(verdicts([8, 6, 4, 2, 0], 1)).toEqual([0, 0, 0, 0, 0]);
  expect(verdicts([1, 2, 3, 4, 5], 0.2)).toEqual([0, 0, 0, 0, 0]);
});

test('forecasts are skipped and counted, and every sample is still learned', async () => {
  const batches = walk(2000).map((row, i) => ({ stream: 'a', values: [i / 100, ...row], arrival: i / 100 }));
  const run = (shouldSkip) =>
    collect(from(batches).pipe(normalize(), forecast({ models: ['knn-dtw'], shouldSkip })));
  let asked = 0;
  const [full, thinned] = [await run(), await run(() => ++asked > 100 && asked <= 150)];
  expect(thinned.at(-1)).toMatchObject({ samples: 2000, skipped: 45 });
  expect(ofType(thinned, 'forecast').length).toBe(ofType(full, 'forecast').length - 45);
  expect(ofType(thinned, 'forecast').at(-1).z).toEqual(ofType(full, 'forecast').at(-1).z);
});
