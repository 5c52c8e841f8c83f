import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { from, lastValueFrom } from 'rxjs';
import { expect, test } from 'vitest';
import { tableSink } from '../../../adapters/transports/file/index.js';
import { live } from '../../../pipelines/index.js';
import { scratch, scratchFile } from '../../support/parts.js';
import { collect, ofType, stamped, walk } from '../../support/signals.js';
import { readTable } from '../../support/tables.js';

const ROWS = walk(1500);

async function written(readings, options, path = join(scratch(), 'out.csv')) {
  const sink = await tableSink(path, options);
  await lastValueFrom(
    live({ sources: [from(readings)], sinks: [sink], forecast: { models: ['knn-dtw', 'last'] } }),
  );
  await sink.close();
  return readTable(path);
}

test('each forecast stands beside its truth and band, and truth that never came is empty', async () => {
  const readings = stamped(ROWS).filter(({ t }) => t < 6 || t >= 9);
  const table = await written(readings, { leads: ['1s', '200ms'] });
  const forecasts = ofType(
    await collect(live({ sources: [from(readings)], forecast: { models: ['knn-dtw', 'last'] } })),
    'forecast',
  );
  const expected = forecasts.flatMap(({ model, t, z, magnitude, lower, upper }) =>
    [20, 100].map((steps) => {
      const at = Math.round(100 * t) + steps;
      const truth = at >= ROWS.length || (t < 6 && at >= 600) ? undefined : ROWS[at];
      return {
        model,
        t,
        lead: steps / 100,
        z: z[steps - 1],
        magnitude: magnitude[steps - 1],
        lower_x: lower.x[steps - 1],
        upper_magnitude: upper.magnitude[steps - 1],
        true_y: truth?.[1] ?? '',
        true_magnitude: truth ? Number(Math.hypot(...truth).toFixed(6)) : '',
      };
    }),
  );
  expect(table).toMatchObject(expected);
  expect(Object.keys(table[0]).join()).toMatch(
    /^stream,model,t,lead,x,y,z,magnitude,true_x,true_y,true_z,true_magnitude,lower_x,upper_x,/,
  );
});

test('with gait it has a row for each footfall, and else for each event', async () => {
  const footfalls = await written(stamped(ROWS), { emit: ['gait', 'event'] });
  expect(footfalls.length).toBeGreaterThan(22);
  expect(footfalls[0]).toMatchObject({ stream: 'default', interval: '', expected: '' });
  const [before, last] = footfalls.slice(-2);
  expect(last).toMatchObject({
    interval: expect.closeTo(last.t - before.t, 3),
    expected: expect.closeTo(last.t, 1),
    steps: footfalls.length,
  });
  const events = await written(
    stamped(ROWS).filter(({ t }) => t < 6 || t >= 9),
    { emit: ['event'] },
  );
  expect(events[0]).toMatchObject({ t: 9, kind: 'gap', seconds: 3.01, code: '' });
});

test.each([
  ['=1+1', "'=1+1"],
  [' @SUM(A1)', "' @SUM(A1)"],
  ['-2;+3', "'-2;'+3"],
  ['a,"b"\r\n=c', 'a,"b"\uFFFD\uFFFD=c'],
  ['imu/é', 'imu/é'],
])('the name %j stays text', async (stream, cell) => {
  const table = await written(stamped(ROWS.slice(0, 30)).map((reading) => ({ ...reading, stream })));
  expect(table.map((row) => [row.stream, row.lead])).toEqual(Array(3).fill([cell, 1]));
});

test('a table is added to, even after a cut line, and any other file is left as it is', async () => {
  const path = scratchFile(
    'out.csv',
    '\uFEFFstream,t,kind,seconds,score,peak,axis,band,factor,model,code,message\r\nold,1,gap,2,,,,,,,,',
  );
  const readings = stamped(ROWS).filter(({ t }) => t < 1 || t >= 14);
  expect((await written(readings, { emit: ['event'] }, path)).map(({ t }) => t)).toEqual([1, 14]);
  const before = readFileSync(path, 'utf8');
  await expect(tableSink(path)).rejects.toMatchObject({ code: 'other-columns' });
  await expect(tableSink(path, { emit: ['samples'] })).rejects.toThrow('kinecast convert');
  expect(readFileSync(path, 'utf8')).toBe(before);
});
