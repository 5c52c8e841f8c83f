import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { kinecast, launch, scratch, scratchFile, until } from '../../support/parts.js';
import { csvPart, served } from '../../support/served.js';
import { toCsv, walk } from '../../support/signals.js';

const ROWS = walk(2000);
const filesIn = (folder, ending) =>
  existsSync(folder) ? readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(ending)) : [];
const rowsIn = (folder) =>
  filesIn(folder, '.csv').flatMap((name) =>
    readFileSync(join(folder, name), 'utf8').split('\n').slice(1, -1),
  );

test('folders that are removed while it runs are made again, and what was lost is counted', async () => {
  const home = scratch();
  const [state, record, table] = ['state', 'record', 'events.csv'].map((name) => join(home, name));
  const flags = ['--models', 'last', '--state', state];
  await kinecast(['run', scratchFile('earlier.csv', toCsv(ROWS.slice(0, 300))), ...flags]).done;
  const run = await served([...flags, '--record', record, '--to', table]);
  await run.post('a', csvPart(ROWS, 0, 500));
  await until(() => rowsIn(record).length === 500 && readFileSync(table, 'utf8').split('\n').length > 2);
  rmSync(home, { recursive: true });
  await run.post('a', csvPart(ROWS, 500, 800));
  await until(
    () => rowsIn(record).length === 300 && filesIn(state, '.state').length === 1 && existsSync(table),
  );

  const { sinks } = await (await run.get('/healthz')).json();
  expect(sinks.find(({ name }) => name === record)).toMatchObject({ state: 'connected', lost: 500 });
  const rival = await kinecast(['run', 'sim:walk', ...flags]).done;
  expect([rival.code, rival.stderr]).toEqual([1, expect.stringContaining('Another kinecast')]);
  const { code, stderr } = await run.stop();
  expect([code, stderr.match(/\[files-removed\]/g).length]).toEqual([0, 3]);
  expect(stderr).toMatch('other streams whose state is lost: 1.');
  expect(readFileSync(table, 'utf8')).toMatch(/^stream,/);
});

test('a state folder that another process has taken meanwhile is left to it, and taken back afterwards', async () => {
  const state = join(scratch(), 'state');
  const first = await served(['--models', 'last', '--state', state]);
  await first.post('a', csvPart(ROWS, 0, 300));
  first.child.kill('SIGSTOP');
  rmSync(state, { recursive: true });
  const second = await served(['--state', state]);
  first.child.kill('SIGCONT');
  await until(() => /nothing is saved until .* Another kinecast/.test(first.output.stderr));
  expect(readdirSync(state)).toEqual(['.lock']);
  await second.stop();
  await until(() => filesIn(state, '.state').length === 1);
  expect((await first.stop()).code).toBe(0);
});

test('the upload of a process that was killed is removed by the next, and that of a living one is not', async () => {
  const env = { TMPDIR: scratch() };
  const play = async () => {
    const run = await served(['--models', 'last'], env);
    await fetch(`http://127.0.0.1:${run.port}/play?speed=0.1`, { method: 'POST', body: toCsv(ROWS) });
    return run;
  };
  const [killed, living] = [await play(), await play()];
  await killed.stop('SIGKILL');
  expect(readdirSync(env.TMPDIR)).toHaveLength(2);
  await served([], env);
  expect(readdirSync(env.TMPDIR)).toEqual([expect.stringContaining(`-${living.child.pid}-`)]);
});

test('an empty recording among others is passed over with a warning, and alone it is an error', async () => {
  const folder = scratch();
  const contents = { 'a.v1.csv': toCsv(ROWS), 'b.v1.csv': '', 'c.v1.csv': 't (s),x (g),y (g),z (g)\n' };
  for (const [name, text] of Object.entries(contents)) writeFileSync(join(folder, name), text);
  const evaluate = (...paths) => kinecast(['evaluate', ...paths, '--models', 'last']).done;
  const [among, alone] = await Promise.all([evaluate(folder), evaluate(join(folder, 'b.v1.csv'))]);
  expect([among.code, among.stderr.match(/\[empty-file\]/g).length, alone.code]).toEqual([0, 2, 1]);
});

test('a read-only state folder is called that', async () => {
  const folder = scratch();
  chmodSync(folder, 0o555);
  // Nothing is read-only to root, who therefore becomes nobody once the code is loaded.
  const script = `import { openStateStore } from './dist/adapters/state/index.js';
    if (process.getuid() === 0) process.setuid(65534);
    await openStateStore(process.argv[1]).catch(({ message }) => console.log(message));`;
  const { stdout } = await launch(process.execPath, ['--input-type=module', '-e', script, folder]).done;
  expect(stdout).toContain(`Cannot use ${folder}, as it is read-only`);
});

/** Stands in for a system that refuses to listen where `isRefused`, a function's text, says so. */
const refusingToListen = (isRefused, code) =>
  `--require ${scratchFile(
    'refuse.cjs',
    `const { Server } = require('node:net');
    const { listen } = Server.prototype;
    Server.prototype.listen = function (place, ...rest) {
      if (!(${isRefused})(place)) return listen.call(this, place, ...rest);
      process.nextTick(() => this.emit('error', Object.assign(new Error('listen ${code}'), { code: '${code}' })));
      return this;
    };`,
  )}`;

test('a state folder that cannot hold a socket, as on FAT, is locked all the same', async () => {
  const flags = ['--state', scratch()];
  const env = {
    TMPDIR: scratch(),
    NODE_OPTIONS: refusingToListen('(place) => /[/][.]lo/.test(place)', 'EPERM'),
  };
  const first = await served(flags, env);
  expect((await kinecast(['run', 'sim:walk', ...flags], env).done).stderr).toContain('Another kinecast');
  expect([readdirSync(flags[1]), (await first.stop()).code]).toEqual([[], 0]);
});

test('the demo takes other ports where its own are forbidden', async () => {
  const run = kinecast(['demo'], { NODE_OPTIONS: refusingToListen('(port) => port !== 0', 'EACCES') });
  await until(() => run.output.stderr.includes('Subscribe:') || run.child.exitCode !== null);
  expect(run.output.stderr).toMatch(/Dashboard: http:\/\/127\.0\.0\.1:(?!8080)/);
});

test('evaluate --report on a file of 100 devices fits a small heap', async () => {
  const lines = ROWS.flatMap((row, i) =>
    Array.from({ length: 100 }, (_, device) => `d${device},${i / 100},${row.join()}\n`),
  );
  const file = scratchFile('many.csv', `device,t,x,y,z\n${lines.join('')}`);
  const flags = [
    '--models',
    'last,mean,linear',
    '--workers',
    '1',
    '--json',
    '--report',
    join(scratch(), 'report.html'),
  ];
  const { code, stdout } = await kinecast(['evaluate', file, ...flags], {
    NODE_OPTIONS: '--max-old-space-size=256',
  }).done;
  expect([code, code === 0 && JSON.parse(stdout).streams.length]).toEqual([0, 100]);
});
