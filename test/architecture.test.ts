import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { expect, test } from 'vitest';

const MAY_IMPORT = {
  src: ['src'],
  pipelines: ['pipelines', 'src', 'rxjs'],
  config: ['config', 'src', 'yaml'],
  'adapters/formats': ['adapters/formats', 'src', 'node:buffer'],
};

const sourcesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => join(folder, name).replaceAll(sep, '/'));

function importsOf(file) {
  const code = readFileSync(file, 'utf8').replace(/\/\*[\s\S]*?\*\//g, '');
  return [...code.matchAll(/(?:from |import |import\()'([^']+)'/g)].map(([, target]) =>
    target.startsWith('.') ? join(dirname(file), target).replaceAll(sep, '/') : target,
  );
}

const isInside = (path, folder) => path === folder || path.startsWith(`${folder}/`);

test.each(Object.entries(MAY_IMPORT))('%s imports only from %j', (folder, allowed) => {
  const imports = sourcesIn(folder).flatMap((file) => importsOf(file).map((target) => ({ file, target })));
  expect(imports.length).toBeGreaterThan(0);
  expect(imports.filter(({ target }) => !allowed.some((place) => isInside(target, place)))).toEqual([]);
});

test('no adapter imports the commands', () => {
  const others = sourcesIn('adapters').filter((file) => !isInside(file, 'adapters/cli'));
  expect(others.filter((file) => importsOf(file).some((target) => isInside(target, 'adapters/cli')))).toEqual(
    [],
  );
});

test('the mathematics uses no wall clock, unseeded chance or Node global', () => {
  const forbidden =
    /\b(Date\.now|new Date|performance\.|Math\.random|process\.|Buffer\b|setTimeout|console\.)/;
  expect(sourcesIn('src').filter((file) => forbidden.test(readFileSync(file, 'utf8')))).toEqual([]);
});
