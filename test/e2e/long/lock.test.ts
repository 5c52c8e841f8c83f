import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { expect, test } from 'vitest';
import { launch, scratch } from '../../support/parts.js';

// Each line names a folder and a moment, at which this tries to open it. It never lets go.
const CONTENDER = `
  import { createInterface } from 'node:readline';
  import { openStateStore } from './dist/adapters/state/index.js';
  for await (const line of createInterface(process.stdin)) {
    const [folder, moment] = JSON.parse(line);
    while (Date.now() < moment);
    console.log(await openStateStore(folder).then(() => 'held', (error) => error.code));
  }`;

function contender() {
  const { child, stop } = launch(process.execPath, ['--input-type=module', '-e', CONTENDER]);
  const answers = createInterface(child.stdout);
  const open = async (folder, moment = 0) => {
    child.stdin.write(`${JSON.stringify([folder, moment])}\n`);
    return (await once(answers, 'line'))[0];
  };
  return { open, stop };
}

test('of two processes that start at once on a crashed state folder, exactly one holds it, 200 times', async () => {
  const folders = Array.from({ length: 200 }, scratch);
  const [crashing, ...pair] = [contender(), contender(), contender()];
  for (const folder of folders) await crashing.open(folder);
  await crashing.stop('SIGKILL');
  for (const folder of folders) {
    expect(readdirSync(folder)).toEqual(['.lock']);
    const moment = Date.now() + 5;
    const answers = await Promise.all(pair.map(({ open }) => open(folder, moment)));
    expect([new Set(answers), readdirSync(folder)]).toEqual([new Set(['held', 'state-in-use']), ['.lock']]);
  }
});
