import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import mqtt from 'mqtt';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import {
  freePort,
  isOpen,
  kinecast,
  launch,
  need,
  parseLines,
  scratch,
  scratchFile,
  until,
} from '../support/parts.js';
import { ofType, runPipeline, stamped, toCsv, walk } from '../support/signals.js';

const rows = walk(600);
const recording = (name = 'walk.csv') => scratchFile(name, toCsv(rows));

describe('run', () => {
  test('a file gives the forecasts of the library, and nothing on standard error', async () => {
    const { code, stdout, stderr } = await kinecast(['run', recording()]).done;
    const expected = ofType(await runPipeline(stamped(rows)), 'forecast').map((message) => ({
      ...message,
      stream: 'walk.csv',
    }));
    expect([code, stderr]).toEqual([0, '']);
    expect(ofType(parseLines(stdout), 'forecast')).toEqual(expected);
  });

  test('files of the same name stay apart, and a missing one fails only itself', async () => {
    const { code, stdout, stderr } = await kinecast([
      'run',
      recording(),
      recording(),
      'gone.csv',
      '--emit',
      'status',
    ]).done;
    expect(parseLines(stdout).filter(({ state }) => state === 'ended')).toMatchObject([
      { samples: 600 },
      { samples: 600 },
    ]);
    expect([code, stderr]).toEqual([
      1,
      'error: Cannot read gone.csv, as there is no such file or folder; check the path.\n',
    ]);
  });

  test('bad lines are counted, and reported once', async () => {
    const run = kinecast(['run', '-', '--emit', 'status']);
    run.child.stdin.end(`${toCsv(rows)}oops\n\x1b[2Jagain\n`);
    const { code, stdout, stderr } = await run.done;
    expect(parseLines(stdout).at(-1)).toMatchObject({ stream: 'stdin', samples: 600, bad: 2 });
    expect([code, stderr.trim().split('\n').length]).toEqual([0, 1]);
  });

  test('a file sink is added to, not overwritten', async () => {
    const out = join(scratch(), 'out.ndjson');
    for (const _ of [1, 2]) await kinecast(['run', recording(), '--to', out, '--emit', 'status']).done;
    expect(parseLines(readFileSync(out, 'utf8'))).toHaveLength(14);
  });

  test('a closed output pipe ends an endless run quietly', async () => {
    const run = kinecast(['run', 'sim:walk', '--speed', 'max']);
    await once(run.child.stdout, 'data');
    run.child.stdout.destroy();
    expect(await run.done).toMatchObject({ code: 0, stderr: '' });
  });

  test.each(['SIGINT', 'SIGTERM'])(
    '%s flushes a last status to standard output and the feed',
    async (signal) => {
      const port = await freePort();
      const run = kinecast(['run', '-', '--listen', `${port}`, '--to', '-']);
      await until(() => isOpen(port));
      const heard = [];
      const feed = new WebSocket(`ws://127.0.0.1:${port}/feed`).on('message', (data) =>
        heard.push(JSON.parse(data)),
      );
      await once(feed, 'open');
      await fetch(`http://127.0.0.1:${port}/ingest?stream=a`, {
        method: 'POST',
        body: toCsv(rows.slice(0, 10)),
      });
      const [{ code, stdout }] = await Promise.all([run.stop(signal), once(feed, 'close')]);
      expect(code).toBe(0);
      for (const messages of [parseLines(stdout), heard])
        expect(messages.at(-1)).toMatchObject({ state: 'ended', samples: 10 });
    },
  );

  test('the example configuration runs, and a variable overrides it', async () => {
    const { stdout } = await kinecast(['run', '--config', 'config/simulator.yaml'], {
      KINECAST_HORIZON: '200ms',
    }).done;
    const forecasts = ofType(parseLines(stdout), 'forecast');
    expect(forecasts.at(-1)).toMatchObject({ stream: 'simulated-walker', t: 29.99 });
    expect(forecasts[0].x).toHaveLength(20);
  });

  test('on a terminal a view stands in for the messages, and a name cannot steer it', async (context) => {
    const file = scratchFile(
      'a.json',
      JSON.stringify(stamped(rows).map((row) => ({ ...row, device: 'a\x1b]0;b' }))),
    );
    const command = `${process.execPath} dist/adapters/cli/main.js run ${file}`;
    const { stdout } = await launch(need(context, 'socat'), ['-u', `EXEC:${command},pty`, '-']).done;
    expect(stdout).toMatch(/a\uFFFD\]0;b: ended, 100 Hz, g, 600 samples/);
    expect(stdout).toMatch(/knn-dtw +error 0\.\d+ g/);
    expect(stdout).not.toContain('"type"');
  });
});

describe('errors are one sentence', () => {
  test.each([
    [['run', 'a.csv', '--horizn', '1s'], 2, 'Did you mean --horizon?'],
    [['run', 'a.csv', '--models', 'knn'], 2, 'There is no model "knn"'],
    [['run', 'a.csv', '--hop', '-1'], 2, '--hop must be a duration'],
    [['run', 'a.csv', '--to', 'a.txt'], 2, '.ndjson'],
    [['run', 'a.csv', '--to', 'a.csv'], 2, 'is a source too'],
    [['run', 'a.csv', '--config', 'gone.yaml'], 2, '--config'],
    [['run'], 2, 'Name a source'],
    [['run', 'ftp://localhost/a'], 2, 'no source of the kind'],
    [['run', 'serial:/dev/gone?bauds=1'], 2, 'did you mean "baud"?'],
    [['run', 'serial:/dev/gone'], 1, 'kinecast ports'],
    [['run', 'sim:walk', '--to', 'gone/a.ndjson'], 1, 'Cannot write'],
    [['convert', '/dev/null'], 1, 'empty'],
  ])('%j', async (args, code, words) => {
    const result = await kinecast(args).done;
    expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringContaining(words) });
    expect(result.stderr.trim().split('\n')).toHaveLength(1);
  });

  test.each(['--listen', '--broker'])('%s on a port in use', async (flag) => {
    const other = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => other.close());
    await once(other, 'listening');
    const { code, stderr } = await kinecast(['run', 'sim:walk', flag, `${other.address().port}`]).done;
    expect(code).toBe(1);
    expect(stderr).toMatch(new RegExp(`^error: .*in use.*${flag}\\.\\n$`));
  });
});

test('convert prints g at 100 Hz', async () => {
  const { stdout } = await kinecast([
    'convert',
    scratchFile('a.csv', 'ms,x,y,z\n1000,0,0,9.80665\n1020,1.96133,0,9.80665\n'),
  ]).done;
  expect(stdout).toBe(
    't,x,y,z\n1.00,0.0000,0.0000,1.0000\n1.01,0.1000,0.0000,1.0000\n1.02,0.2000,0.0000,1.0000\n',
  );
});

test('ports works without udevadm', async () => {
  const { code, stdout, stderr } = await kinecast(['ports'], { PATH: '' }).done;
  expect(code).toBe(0);
  expect(stdout + stderr).toMatch(/^(serial:|No serial port)/);
});

test('the demo publishes the simulated walker, and takes a sensor at the address that it prints', async () => {
  const demo = kinecast(['demo', '--listen', '0', '--broker', '0', '--speed', '5']);
  const [url] = await until(() => /mqtt:\/\/127\.0\.0\.1:\d+/.exec(demo.output.stderr));
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 0 });
  onTestFinished(() => client.end(true));
  const topics = new Set();
  await client.on('message', (topic) => topics.add(topic)).subscribeAsync('kinecast/#');
  await until(() => topics.has('kinecast/simulated-walker/forecast/knn-dtw'));
  client.publish('imu/mine', toCsv(rows));
  await until(() => topics.has('kinecast/imu%2Fmine/forecast/knn-dtw'));
  const { code, stderr } = await demo.stop();
  expect(code).toBe(0);
  expect(stderr).toContain('simulated walker');
  expect(stderr).not.toMatch(/warning|error:/);
});
