import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { jetstreamManager } from '@nats-io/jetstream';
import { expect, test } from 'vitest';
import { findFleet } from '../../../../adapters/transports/nats/fleet.js';
import { Snapshots } from '../../../../adapters/hosts/fleet/snapshots.js';
import { decodeState, encodeState } from '../../../../adapters/state/codec.js';
import { csvPart } from '../../../support/served.js';
import { ofType, walk } from '../../../support/signals.js';
import { forecastAt, smallFleet } from '../../../support/small-fleet.js';

const ROWS = walk(2000);

// The fixtures hold the first 10 s of the simulated walker. They are never written again.
const FIXTURE = 'test/fixtures/snapshot-v2';

/** A fixture's contents, as if its streams had just been heard. */
function recently(path) {
  const snapshot = decodeState(readFileSync(path));
  for (const stream of snapshot.streams) stream.lastHeard = Date.now() / 1000;
  return snapshot;
}

test.for([2, 3])('a snapshot of format %d opens whole, also beside a new log', async (version, context) => {
  const fleet = await smallFleet(context);
  await (await fleet.snapshots()).putBlob(
    { name: 'partition-0' },
    encodeState(recently(`test/fixtures/snapshot-v${version}`)),
  );
  const run = await fleet.start();
  await fleet.send('imu.a', csvPart(ROWS, 1000, 1100).replace('t,x,y,z\n', ''));
  const messages = await fleet.outputWith(forecastAt(10.99));
  expect([
    ofType(messages, 'forecast')[0].t,
    messages.findLast(({ type }) => type === 'status').samples,
  ]).toEqual([10.09, 1100]);
  expect((await run.stop()).stderr).not.toContain('state-');
});

test('a damaged stream or part of a snapshot costs no other', async (context) => {
  const fleet = await smallFleet(context);
  const snapshot = recently(FIXTURE);
  delete snapshot.streams[0].forecaster.pool.models['knn-dtw'].state.search;
  snapshot.streams.push({ stream: 'imu/b' });
  await (await fleet.snapshots()).putBlob({ name: 'partition-0' }, encodeState(snapshot));
  const run = await fleet.start();
  await fleet.send('imu.a', csvPart(ROWS, 1000, 1100));
  const messages = await fleet.outputWith(forecastAt(10.99));
  expect(ofType(messages, 'forecast')[0].t).toBe(10.09);
  expect(messages.find(({ code }) => code === 'state-rebuilt').message).toContain('model knn-dtw');
  expect((await run.stop()).stderr).toContain('state-rebuilt');
});

test('a damaged snapshot is set aside, and one from a newer release stops the worker', async (context) => {
  const fleet = await smallFleet(context);
  const snapshots = await fleet.snapshots();
  const bytes = readFileSync(FIXTURE);
  await snapshots.putBlob({ name: 'partition-0' }, bytes.subarray(0, -9));
  const first = await fleet.start();
  await fleet.send('imu.a', csvPart(ROWS, 0, 300));
  await fleet.outputWith(forecastAt(2.99));
  const [, aside] = /kept as (\S+),/.exec((await first.stop()).stderr);
  expect((await snapshots.info(aside)).size).toBe(bytes.length - 9);
  bytes.writeUInt32LE(99, 8);
  await snapshots.putBlob({ name: 'partition-0' }, bytes);
  const { code, stderr } = await (await fleet.start()).done;
  expect([code, stderr]).toEqual([1, expect.stringContaining('upgrade this worker')]);
});

test('a snapshot whose chunks are spoiled costs only what the log no longer has', async (context) => {
  const fleet = await smallFleet(context);
  const { nuid } = await (await fleet.snapshots()).putBlob({ name: 'partition-0' }, readFileSync(FIXTURE));
  await fleet.send(`$O.kinecast-snapshots.C.${nuid}`, 'surplus');
  const run = await fleet.start();
  await fleet.send('imu.a', csvPart(ROWS, 0, 300));
  await fleet.outputWith(forecastAt(2.99));
  expect((await run.stop()).stderr).toContain('snapshot-lost');
});

test('under other settings a worker learns a long history anew, and keeps its lease meanwhile', async (context) => {
  const fleet = await smallFleet(context, ['--history', '5m', '--hop', '10s', '--lease', '1s']);
  const rows = walk(31_000);
  const first = await fleet.start();
  for (let at = 0; at < 30_000; at += 10_000) await fleet.send('imu.a', csvPart(rows, at, at + 10_000));
  await fleet.outputWith(forecastAt(299.99));
  await first.stop();
  await fleet.start(['--models', 'chmm,ensemble,cluster']);
  await fleet.send('imu.a', csvPart(rows, 30_000, 31_000));
  const messages = await fleet.outputWith(({ model }) => model === 'cluster');
  expect(messages.find(({ model }) => model === 'cluster').t).toBe(309.99);
});

test('a sweep removes only old chunks that belong to no snapshot', async (context) => {
  const fleet = await smallFleet(context);
  const bytes = readFileSync(FIXTURE);
  const { nuid } = await (await fleet.snapshots()).putBlob({ name: 'partition-0' }, bytes);
  const chunks = (name) => `$O.kinecast-snapshots.C.${name}`;
  await fleet.send(chunks('abandoned'), 'half');
  await sleep(100);
  await fleet.send(chunks('under-way'), 'half');
  const snapshots = await Snapshots.open(await findFleet(fleet.connection));
  const { streams } = await jetstreamManager(fleet.connection);
  const left = async () => {
    const { state } = await streams.info('OBJ_kinecast-snapshots', { subjects_filter: chunks('*') });
    return new Set(Object.keys(state.subjects));
  };
  await snapshots.sweep();
  expect((await left()).size).toBe(3);
  await snapshots.sweep(50);
  expect(await left()).toEqual(new Set([chunks(nuid), chunks('under-way')]));
  expect(bytes.equals(await snapshots.read(0))).toBe(true);
});
