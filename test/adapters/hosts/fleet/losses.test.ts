import { jetstreamManager } from '@nats-io/jetstream';
import { expect, test } from 'vitest';
import { kinecast, until } from '../../../support/parts.js';
import { csvPart } from '../../../support/served.js';
import { kinds, ofType, walk } from '../../../support/signals.js';
import { forecastAt, smallFleet } from '../../../support/small-fleet.js';

const ROWS = walk(4000);

test('input that expired unread is reported', async (context) => {
  const fleet = await smallFleet(context, ['--keep-input', '1s']);
  const first = await fleet.start();
  await fleet.send('imu.a', csvPart(ROWS, 0, 300));
  await fleet.outputWith(forecastAt(2.99));
  await first.stop();
  await fleet.send('imu.a', csvPart(ROWS, 300, 600));
  const { streams } = await jetstreamManager(fleet.connection);
  await until(async () => (await streams.info('kinecast-log-0')).state.messages === 0);
  const second = await fleet.start();
  await fleet.send('imu.a', csvPart(ROWS, 600, 900));
  expect(kinds(await fleet.outputWith(({ kind }) => kind === 'gap'))).toContain('gap');
  await until(() => second.output.stderr.includes('input-expired'));
});

test('output that went before a reader got to it is reported, and the reader goes on', async (context) => {
  const fleet = await smallFleet(context);
  await fleet.start();
  const watch = kinecast(['watch', fleet.url]);
  await until(() => watch.output.stderr.includes('Connected'));
  watch.child.kill('SIGSTOP');
  await fleet.send('imu.a', csvPart(ROWS, 0, 3000));
  await fleet.outputWith(forecastAt(29.99));
  await (await jetstreamManager(fleet.connection)).streams.purge('kinecast-output');
  watch.child.kill('SIGCONT');
  await fleet.send('imu.a', csvPart(ROWS, 3000, 3100));
  await until(() => watch.output.stdout.includes('"t":30.99'));
  expect((await watch.stop()).stderr).toContain('output-expired');
});

test("what is beyond the server's max_payload is reported, and the smaller messages go on", async (context) => {
  const fleet = await smallFleet(context, [], 'max_payload: 4096\n');
  const run = await fleet.start();
  for (let at = 0; at < 400; at += 40) await fleet.send('imu.a', csvPart(ROWS, at, at + 40));
  await until(() => run.output.stderr.includes('output-too-large'));
  const messages = await fleet.outputWith(({ type, samples }) => type === 'status' && samples === 400);
  expect(ofType(messages, 'forecast')).toEqual([]);
});

test('a worker with a backlog of old input says that it is behind, and skips nothing', async (context) => {
  const fleet = await smallFleet(context);
  await (await fleet.start()).stop();
  for (let at = 0; at < 400; at += 100) await fleet.send('imu.a', csvPart(ROWS, at, at + 100));
  const twoMinutesOn = 'const{now}=Date;Date.now=()=>now()+120000';
  const late = await fleet.start([], { NODE_OPTIONS: `--import data:text/javascript,${twoMinutesOn}` });
  expect(ofType(await fleet.outputWith(forecastAt(3.99)), 'forecast')).toHaveLength(21);
  expect((await late.stop()).stderr).toContain('worker-behind');
});
