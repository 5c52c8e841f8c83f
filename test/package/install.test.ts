import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { codeIn } from '../support/manual.js';
import { run, tarball } from '../support/package.js';
import { parseLines, scratch } from '../support/parts.js';
import { ofType, toCsv, walk } from '../support/signals.js';

const subpaths = Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).exports).filter((path) =>
  /^\.\/\w+$/.test(path),
);

const PROGRAM = `
import { type Batch, forecast, KinecastError, type Model, normalize, perStream } from 'kinecast';
import { fromFile } from 'kinecast/file';
import { of, pipe } from 'rxjs';
${subpaths.map((path) => `import 'kinecast${path.slice(1)}';`).join('\n')}

const zero: Model = { name: 'zero', create: () => ({ observe() {}, forecast: () => true }) };
// @ts-expect-error The types are real, so a wrong option does not compile.
export const wrong = () => forecast({ horizon: true });
// @ts-expect-error Nor does a misspelt code.
export const misspelt = (error: KinecastError) => error.code === 'bad-seting';
// What a program makes itself may have any code.
export const own = new KinecastError('mine', 'My own failure.');
const batch: Batch = { stream: 'a', values: [], notices: [{ code: 'mine', message: 'My own warning.' }] };
export const ownSource = of(batch).pipe(perStream(normalize()));

fromFile('walk.csv')
  .pipe(perStream(pipe(normalize(), forecast({ models: ['knn-dtw', zero] }))))
  .subscribe((message) => {
    if (message.type === 'status' && message.state === 'ended') console.log(Object.keys(message.models).join());
  });
`;

test.each([
  ['the packed tarball', tarball],
  ['a git URL', () => `git+${pathToFileURL('.').href}`],
])('installed from %s, the command forecasts and the library imports with its types', (_name, locate) => {
  const home = scratch();
  writeFileSync(join(home, 'package.json'), '{"type":"module"}');
  writeFileSync(join(home, 'walk.csv'), toCsv(walk(600)));
  writeFileSync(join(home, 'program.ts'), PROGRAM);
  run(home, 'npm', 'install', '--silent', '--prefer-offline', locate());

  const messages = parseLines(run(home, join(home, 'node_modules/.bin/kinecast'), 'run', 'walk.csv'));
  expect(ofType(messages, 'forecast').at(-1).t).toBe(5.99);
  run(home, resolve('node_modules/.bin/tsc'), '--strict', '--module', 'nodenext', 'program.ts');
  expect(run(home, process.execPath, 'program.js')).toBe('knn-dtw,zero\n');

  const [model, checks] = codeIn('docs/guides/own-model.md', 'js');
  writeFileSync(join(home, 'own.mjs'), model);
  writeFileSync(join(home, 'own.test.mjs'), checks);
  expect(run(home, process.execPath, '--test', '--test-reporter=tap')).toMatch(/# pass [1-9]\d+\n# fail 0/);
});
