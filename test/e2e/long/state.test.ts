import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  watch,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { decodeState, encodeState } from '../../../adapters/state/codec.js';
import { fileNameOf } from '../../../adapters/transports/file/names.js';
import { Normalizer } from '../../../src/signal/normalizer.js';
import { kinecast, parseLines, scratch, until } from '../../support/parts.js';
import { csvPart, served } from '../../support/served.js';
import { ofType, walk } from '../../support/signals.js';

const ROWS = walk(4500);
const DEFAULT_MODELS = ['knn-dtw', 'cluster', 'chmm', 'ensemble'];
const stateFile = (folder) => join(folder, `${fileNameOf('a')}.state`);

async function runPart(from, to, args) {
  const run = kinecast(['run', '-', ...args]);
  const named = csvPart(ROWS, from, to).replace(/\n/g, ',a\n').replace('z,a', 'z,stream');
  run.child.stdin.end(named);
  const { code, stdout, stderr } = await run.done;
  const messages = parseLines(stdout);
  return { code, stderr, messages, forecasts: ofType(messages, 'forecast') };
}

const firstModels = (forecasts) =>
  forecasts.filter(({ t }) => t === forecasts[0].t).map(({ model }) => model);

test('runs that stop and go on give the forecasts of an unbroken run', async () => {
  const args = ['--history', '30s', '--state', scratch()];
  const unbroken = await runPart(0, 4500, args.slice(0, 2));
  const forecasts = [];
  for (const [from, to] of [
    [0, 37],
    [37, 1234],
    [1234, 3777],
    [3777, 4500],
  ])
    forecasts.push(...(await runPart(from, to, args)).forecasts);
  expect(unbroken.forecasts.length).toBeGreaterThan(1000);
  expect(forecasts).toEqual(unbroken.forecasts);
});

test('a live stream that is stopped by a signal goes on in the same way', async () => {
  const args = ['--history', '30s', '--to', '-', '--state', scratch()];
  const forecasts = [];
  for (const [from, to] of [
    [0, 2345],
    [2345, 3000],
  ]) {
    const run = await served(args);
    await run.post('a', csvPart(ROWS, from, to));
    forecasts.push(...ofType(parseLines((await run.stop()).stdout), 'forecast'));
  }
  expect(forecasts).toEqual((await runPart(0, 3000, args.slice(0, 2))).forecasts);
});

test('a kill at any moment, in the middle of a save too, leaves a state that opens', async () => {
  const folder = scratch();
  const args = ['run', '--state', folder, '--emit', 'status'];
  await kinecast([...args, 'sim:walk?seconds=20', '--speed', 'max']).done;
  const halfWritten = join(folder, `${fileNameOf('simulated-walker')}.state.saving`);
  let samples = 2000;
  let killsMidSave = 0;
  for (let kills = 0; killsMidSave < 3; kills++) {
    expect(kills).toBeLessThan(40);
    const run = kinecast([...args, 'sim:walk', '--speed', '20', '--state-every', '100ms']);
    await until(() => parseLines(run.output.stdout).length > kills % 4);
    if (kills >= 4) {
      const watcher = watch(folder, (_, name) => name.endsWith('.saving') && run.child.kill('SIGKILL'));
      await run.done.finally(() => watcher.close());
    }
    const { stdout, stderr } = await run.stop('SIGKILL');
    // Only a save that was cut short leaves this file.
    if (existsSync(halfWritten)) killsMidSave++;
    expect(stderr).not.toMatch(/state|save/);
    expect(parseLines(stdout)[0].samples).toBeGreaterThanOrEqual(samples);
    samples = parseLines(stdout)[0].samples - 100;
  }
  const last = await kinecast([...args, 'sim:walk?seconds=1', '--speed', 'max']).done;
  expect([last.code, last.stderr]).toEqual([0, expect.not.stringMatching(/state|save/)]);
  expect(readdirSync(folder)).toEqual([`${fileNameOf('simulated-walker')}.state`]);
});

test.each([
  ['damaged', (bytes) => bytes.subarray(0, -1)],
  ['damaged', (bytes) => bytes.fill(7, 5000, 5001)],
  ['newer', (bytes) => bytes.fill(99, 8, 9)],
])('a %s file is kept aside and named', async (kind, spoil) => {
  const folder = scratch();
  await runPart(0, 500, ['--state', folder]);
  const spoiled = spoil(readFileSync(stateFile(folder)));
  writeFileSync(stateFile(folder), spoiled);
  const { code, stderr, messages } = await runPart(500, 1000, ['--state', folder]);
  const aside = readdirSync(folder).find((name) => name.includes(`.${kind}-`));
  expect(stderr).toContain(aside);
  expect(readFileSync(join(folder, aside)).equals(spoiled)).toBe(true);
  expect([code, messages.at(-1).samples]).toEqual([0, 500]);
});

test.each([
  ['--horizon', '500ms', /model chmm.*scores of chmm.*other settings/],
  ['--history', '25s', /model seasonal \(other settings\)\. /],
  ['--level', '0.8', /: scores of knn-dtw, .*other settings/],
  ['--hop', '200ms', /^$/],
  ['--models', 'ar,knn-dtw,chmm', /: scores of ar \(not saved\)/],
])('after a change to %s %s, every model still forecasts at once', async (flag, value, warning) => {
  const state = ['--state', scratch()];
  await runPart(0, 3000, state);
  const { forecasts, stderr } = await runPart(3000, 3200, [...state, flag, value]);
  expect(stderr).toMatch(warning);
  expect(forecasts[0].t).toBeLessThan(30.2);
  expect(firstModels(forecasts)).toEqual(flag === '--models' ? value.split(',') : DEFAULT_MODELS);
});

test.each(['1', '2'])('a state of another rate is kept aside, with %s workers', async (workers) => {
  const state = ['--state', scratch()];
  await runPart(0, 500, state);
  const { code, stderr } = await runPart(500, 1000, [...state, '--rate', '50', '--workers', workers]);
  expect([code, stderr]).toEqual([0, expect.stringMatching(/100 Hz.*\.unused-/)]);
});

test.each(['1', '2'])(
  'a state with a field missing forecasts and says so once, with %s workers',
  async (workers) => {
    const folder = scratch();
    const saved = decodeState(readFileSync(stateFile('test/fixtures/state-v2')));
    delete saved.forecaster.own.samples;
    delete saved.forecaster.pool.models.chmm.state.due;
    writeFileSync(stateFile(folder), encodeState(saved));
    const args = ['--state', folder, '--history', '20s', '--workers', workers];
    const { code, stderr, forecasts, messages } = await runPart(2000, 2200, args);
    expect([code, forecasts[0].t, firstModels(forecasts), messages.at(-1).samples]).toEqual([
      0,
      20.09,
      DEFAULT_MODELS,
      2200,
    ]);
    expect(stderr).toMatch(/^warning: a: .*model chmm \(due is missing.*progress.*\[state-rebuilt\]\n$/);
    expect((await runPart(2200, 2300, args)).stderr).toBe('');
  },
);

test('two processes cannot share a folder', async () => {
  const state = ['--state', scratch()];
  await served(state);
  const { code, stderr } = await runPart(0, 100, [...state, '--listen', '0']);
  expect([code, stderr]).toEqual([1, expect.stringContaining('Another kinecast is using')]);
  expect(stderr).not.toContain('Samples in');
});

test('a save that fails is reported once, and is made when the disk mends', async () => {
  const folder = scratch();
  const run = await served(['--state', folder, '--state-every', '100ms']);
  // A folder in its place makes every write fail.
  const obstacle = `${stateFile(folder)}.saving`;
  mkdirSync(obstacle);
  await run.post('a', csvPart(ROWS, 0, 500));
  await until(() => run.output.stderr.includes('cannot-save'));
  // The saves of a second stream show that those of the first have been tried again.
  await run.post('b', csvPart(ROWS, 0, 100));
  let saves = 0;
  const watcher = watch(folder, (_, name) => name === `${fileNameOf('b')}.state` && saves++);
  await until(() => saves >= 3).finally(() => watcher.close());
  rmSync(obstacle, { recursive: true });
  await until(() => existsSync(stateFile(folder)));
  const { code, stderr } = await run.stop();
  expect([code, stderr.match(/cannot-save/g).length]).toEqual([0, 1]);
});

// The fixtures hold the first 20 s of the simulated walker. They are never written again.
test.each([
  [1, 1],
  [2, 1],
  [2, 2],
  [3, 1],
])('a state of format %d opens whole, with %d workers', async (version, workers) => {
  const folder = scratch();
  cpSync(`test/fixtures/state-v${version}`, folder, { recursive: true });
  const run = await runPart(2000, 2200, ['--state', folder, '--history', '20s', '--workers', `${workers}`]);
  expect(run.stderr).toBe('');
  expect([run.forecasts[0].t, firstModels(run.forecasts)]).toEqual([20.09, DEFAULT_MODELS]);
  const { samples, models } = run.messages.at(-1);
  expect(samples).toBe(2200);
  expect(models.ensemble.scored).toBeGreaterThan(100);
  const unbroken = await runPart(0, 2200, ['--history', '20s']);
  for (const model of ['knn-dtw', 'ensemble']) {
    const first = ({ forecasts }) => forecasts.find((each) => each.model === model && each.t === 20.09).z;
    // The models that saved these states searched a little differently.
    const differences = first(run).map((value, i) => Math.abs(value - first(unbroken)[i]));
    expect(differences.reduce((sum, difference) => sum + difference) / 100).toBeLessThan(0.03);
  }
});

test('a state with footfalls, a baseline and recent scores opens whole', async () => {
  const folder = scratch();
  const args = ['--history', '20s', '--learn', '10s', '--emit', 'gait,status'];
  cpSync('test/fixtures/state-v3-analyses', folder, { recursive: true });
  const run = await runPart(2000, 2100, [...args, '--state', folder]);
  const [status, unbroken] = [run, await runPart(0, 2100, args)].map(({ messages }) => messages.at(-1));
  expect(run.stderr).toMatch(/^[^\n]*\[baseline-narrow\][^\n]*\n$/);
  expect([status.condition.state, status.gait.steps]).toEqual(['usual', unbroken.gait.steps]);
  expect(status.models.ensemble.recentError).toBeCloseTo(unbroken.models.ensemble.recentError, 2);
});

test('a state with strides and a known gait opens whole', async () => {
  const folder = scratch();
  const args = ['--history', '20s', '--models', 'last', '--emit', 'gait,status'];
  cpSync('test/fixtures/state-v3-strides', folder, { recursive: true });
  const run = await runPart(2000, 2300, [...args, '--state', folder]);
  const [status, unbroken] = [run, await runPart(0, 2300, args)].map(({ messages }) => messages.at(-1));
  expect([run.stderr, run.messages[0].state, status.gait.steps]).toEqual([
    '',
    'walking',
    unbroken.gait.steps,
  ]);
});

test.each(['segments', 'postures'])('a state with numbered clusters and %s opens whole', async (name) => {
  const folder = scratch();
  cpSync(`test/fixtures/state-v3-${name}`, folder, { recursive: true });
  const run = await runPart(4000, 4100, ['--history', '20s', '--state', folder]);
  const first = run.forecasts.find(({ model }) => model === 'cluster');
  expect([run.stderr, firstModels(run.forecasts), first.t]).toEqual(['', DEFAULT_MODELS, 40.09]);
  const unbroken = await runPart(0, 4100, ['--history', '20s']);
  const same = unbroken.forecasts.find(({ model, t }) => model === 'cluster' && t === first.t);
  expect(first.cluster).toBe(same.cluster);
});

test("a state with the watch on the sensor's health opens whole", async () => {
  const folder = scratch();
  const args = ['--history', '20s', '--models', 'last', '--emit', 'samples'];
  cpSync('test/fixtures/state-v3-health', folder, { recursive: true });
  const run = await runPart(2000, 2100, [...args, '--state', folder]);
  expect([run.stderr, run.messages[0].t]).toEqual(['', 20]);
});

test('a state with a guessed unit, a guessed order of dates and a frozen sensor opens whole', async () => {
  const folder = scratch();
  cpSync('test/fixtures/state-v3-doubts', folder, { recursive: true });
  const run = kinecast(['run', '-', '--history', '20s', '--models', 'last', '--state', folder]);
  const frozen = ROWS[800].map((value) => (3 * value).toFixed(4));
  const rows = Array.from({ length: 50 }, (_, i) => `03/04/2027 10:00:11.${50 + i},${frozen.join()},a\n`);
  run.child.stdin.end(`time,x,y,z,stream\n${rows.join('')}`);
  const messages = parseLines((await run.done).stdout);
  expect(ofType(messages, 'event')).toEqual([]);
  expect(messages.at(-1)).toMatchObject({
    samples: 1200,
    faults: ['sensor-frozen'],
    detected: { hasNoZone: true, standing: { unit: 'guessed', dateOrder: 'guessed' } },
  });
});

test("a state with a sender's habit of 5 s batches opens whole", async () => {
  const folder = scratch();
  cpSync('test/fixtures/state-v3-habit', folder, { recursive: true });
  const normalizer = new Normalizer('a', { rate: 100, range: 6 });
  normalizer.restore(decodeState(readFileSync(stateFile(folder))).normalizer);
  expect(normalizer.patience).toBe(8);
  const run = await runPart(2000, 2100, [
    '--history',
    '20s',
    '--models',
    'last',
    '--emit',
    'samples',
    '--state',
    folder,
  ]);
  expect([run.stderr, run.messages[0].t]).toEqual(['', 20]);
});
