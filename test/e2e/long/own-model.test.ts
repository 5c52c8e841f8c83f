import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { kinecast, parseLines, scratch, scratchFile } from '../../support/parts.js';
import { ofType, toCsv, walk } from '../../support/signals.js';

const [, GUIDES_MODEL] = /```js\n(.*?)```/s.exec(readFileSync('docs/guides/own-model.md', 'utf8'));
const own = () => scratchFile('own.mjs', GUIDES_MODEL);
const recording = (seed = 1) => scratchFile(`walk-${seed}.csv`, toCsv(walk(1200, seed)));

test("the guide's model is forecast, given bands and scored, the same on one thread and on two", async () => {
  const args = ['run', recording(1), recording(2), '--models', `${own()},knn-dtw`, '--workers'];
  const [one, two] = await Promise.all(['1', '2'].map((workers) => kinecast([...args, workers]).done));
  expect([one.code, two.code]).toEqual([0, 0]);
  expect(two.stdout.split('\n').sort()).toEqual(one.stdout.split('\n').sort());
  const messages = parseLines(two.stdout);
  expect(ofType(messages, 'forecast').findLast(({ model }) => model === 'settle').lower.x).toHaveLength(100);
  expect(ofType(messages, 'status').at(-1).models.settle.scored).toBeGreaterThan(50);
});

test('it is ranked by evaluate', async () => {
  const { code, stdout } = await kinecast(['evaluate', recording(), '--models', `${own()},last`]).done;
  expect([code, stdout]).toEqual([0, expect.stringMatching(/settle[^]*last/)]);
});

test('it has a weight in the ensemble, and its state is kept', async () => {
  const settings = { models: ['ensemble'], parameters: { ensemble: { members: ['knn-dtw', own()] } } };
  const args = ['run', recording(), '--config', scratchFile('own.json', JSON.stringify(settings))];
  const { stdout, stderr } = await kinecast([...args, '--state', scratch()]).done;
  const [{ members }] = ofType(parseLines(stdout), 'status').at(-1).models.ensemble.weights;
  expect(Object.keys(members)).toEqual(['knn-dtw', 'settle']);
  expect(stderr).not.toMatch(/warn/i);
});

test('its state outlasts a change of --history', async () => {
  const args = ['run', recording(), '--models', own(), '--state', scratch(), '--history'];
  await kinecast([...args, '20s']).done;
  expect((await kinecast([...args, '30s']).done).stderr).not.toContain('settle');
});

test.each(['observe', 'forecast'])('an async %s is reported, and the other models go on', async (method) => {
  const methods = `observe() {}, forecast: () => false, async ${method}() { throw new Error('late'); }`;
  const path = scratchFile('own.mjs', `export default { name: 'slow', create: () => ({ ${methods} }) };`);
  const { code, stdout, stderr } = await kinecast(['run', recording(), '--models', `${path},last`]).done;
  const models = new Set(ofType(parseLines(stdout), 'forecast').map(({ model }) => model));
  expect([code, [...models], stderr]).toEqual([0, ['last'], expect.stringContaining('is async')]);
});

test.each([
  ['is not there', () => './no-such-model.js', 'There is no model file'],
  ['does not parse', () => scratchFile('own.mjs', 'export default {'), 'Cannot load the model'],
  ['exports no model', () => scratchFile('own.mjs', 'export const a = 1;'), 'must have a default export'],
  [
    'takes a built-in name',
    () => scratchFile('own.mjs', "export default { name: 'ar', create() {} };"),
    'ar',
  ],
])('a file that %s is refused at the start, with the cause', async (_fault, path, words) => {
  const { code, stderr } = await kinecast(['run', recording(), '--models', path()]).done;
  expect([code, stderr]).toEqual([2, expect.stringContaining(words)]);
});

test.each(['1', '2'])('with %s workers, it runs only while a sink takes something of it', async (workers) => {
  const methods = "observe() { throw new Error('it ran'); }, forecast: () => false";
  const path = scratchFile('own.mjs', `export default { name: 'own', create: () => ({ ${methods} }) };`);
  const runs = async (filter) => {
    const args = [
      'run',
      recording(),
      '--models',
      `last,${path}`,
      '--workers',
      workers,
      '--to',
      `-?${filter}`,
    ];
    const { stdout, stderr } = await kinecast(args).done;
    expect(stdout).toContain('"model":"last"');
    return stderr.includes('it ran');
  };
  expect([await runs('emit=forecast&models=last'), await runs('emit=forecast,status&models=last')]).toEqual([
    false,
    true,
  ]);
});
