import { spawnSync } from 'node:child_process';
import { appendFileSync, cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { codeIn } from '../support/manual.js';
import { freePort, launch, scratch, until } from '../support/parts.js';
import { csvPart } from '../support/served.js';
import { walk } from '../support/signals.js';
import { readTable } from '../support/tables.js';

const [ANALYSIS, ROW] = codeIn('docs/development.md', 'ts').filter((code) => code.includes('knock'));
const ROWS = walk(900).map((row, i) => (i % 300 === 250 ? [2, 3, 4] : row));

/** A copy of the source with the manual's file and row, compiled. */
function builtWithKnock() {
  const root = scratch();
  for (const name of ['src', 'pipelines', 'config', 'adapters', 'package.json', 'tsconfig.json'])
    cpSync(name, join(root, name), { recursive: true });
  symlinkSync(resolve('node_modules'), join(root, 'node_modules'), 'junction');
  writeFileSync(join(root, 'src/analyses/knock.ts'), ANALYSIS);
  appendFileSync(join(root, 'src/analyses/table.ts'), ROW);
  for (const project of ['.', 'adapters/views/dashboard']) {
    const { status, stdout } = spawnSync(
      process.execPath,
      ['node_modules/typescript/bin/tsc', '-p', project],
      { cwd: root },
    );
    expect([status, stdout.toString()]).toEqual([0, '']);
  }
  return root;
}

test("the manual's knock, with its one row, reaches the table and the metrics, and outlasts a restart", async () => {
  expect(ROW.trim().split('\n')).toHaveLength(1);
  const root = builtWithKnock();
  const [fresh, earlier] = ['fresh.csv', 'earlier.csv'].map((name) => join(root, name));
  const earlierHeader = 'stream,t,kind,seconds,score,peak,axis,band,factor,model,code,message';
  writeFileSync(earlier, `${earlierHeader}\n`);
  const metricsAfter = async (from, to) => {
    const port = await freePort();
    const flags = `--listen ${port} --state state --models last --knock-above 5 --sensitivity 0 --emit event`;
    const args = ['dist/adapters/cli/main.js', 'run', ...flags.split(' '), '--to', fresh, '--to', earlier];
    const run = launch(process.execPath, args, { cwd: root });
    await until(() => run.output.stderr.includes('Samples in'));
    await fetch(`http://127.0.0.1:${port}/ingest?stream=door`, {
      method: 'POST',
      body: csvPart(ROWS, from, to),
    });
    const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    expect((await run.stop()).code).toBe(0);
    return metrics;
  };
  expect(await metricsAfter(0, 600)).toContain('kinecast_knocks_total{stream="door"} 2\n');
  expect(await metricsAfter(600, 900)).toContain('kinecast_knocks_total{stream="door"} 3\n');

  const knocksIn = (table) => readTable(table).filter(({ kind }) => kind === 'knock');
  expect(knocksIn(fresh)).toMatchObject(
    [2.5, 5.5, 8.5].map((t) => ({ t, g: expect.closeTo(Math.hypot(2, 3, 4), 3) })),
  );
  // A table from before there was such a column keeps the columns that it has.
  expect([readFileSync(earlier, 'utf8').split('\n')[0], knocksIn(earlier).length]).toEqual([
    earlierHeader,
    3,
  ]);
});
