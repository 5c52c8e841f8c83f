import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { expect, test } from 'vitest';

const CORE = ['src', 'pipelines', 'config'];
const TRANSPORTS = ['adapters/transports', 'adapters/formats', ...CORE];
/** Messages and results, and the small helpers that it takes to show them. */
const SHOWN = [
  ...['messages', 'summary', 'duration', 'numeric', 'signal/units'].map((name) => `src/${name}.ts`),
  ...['evaluation', 'examples', 'metrics'].map((name) => `src/scoring/${name}.ts`),
];

/** What each folder may import of the project, beside itself. */
const MAY_IMPORT = {
  src: [],
  pipelines: ['src'],
  config: ['src'],
  'adapters/formats': ['src'],
  'adapters/transports': TRANSPORTS,
  'adapters/state': TRANSPORTS,
  'adapters/hosts': ['adapters/state', ...TRANSPORTS],
  'adapters/browser': ['src'],
  'adapters/views': ['adapters/browser', ...SHOWN],
  'adapters/cli': ['adapters', ...CORE],
};
const MAY_USE = {
  src: [],
  pipelines: ['rxjs'],
  config: [],
  'adapters/browser': ['rxjs'],
  'adapters/formats': ['node:buffer', 'node:zlib'],
};

const sourcesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.ts') && !name.endsWith('.as.ts'))
    .map((name) => join(folder, name).replaceAll(sep, '/'));

/** Those of types and those that are loaded on demand too. */
function importsOf(file) {
  const code = readFileSync(file, 'utf8').replace(/^\s*\/\*[\s\S]*?\*\//gm, '');
  const targets = [...code.matchAll(/(?:from |import |import\()'([^']+)'/g)].map(([, target]) => target);
  const toSource = (target) => join(dirname(file), target).replaceAll(sep, '/').replace(/\.js$/, '.ts');
  return {
    files: targets.filter((target) => target.startsWith('.')).map(toSource),
    packages: targets.filter((target) => !target.startsWith('.')),
  };
}

const isInside = (path, folder) => path === folder || path.startsWith(`${folder}/`);
const ALL = [...CORE, 'adapters'].flatMap(sourcesIn);

function strayImports(folder, kind, allowed) {
  return sourcesIn(folder).flatMap((file) =>
    importsOf(file)
      [kind].filter((target) => !allowed.some((place) => isInside(target, place)))
      .map((target) => `${file} imports ${target}`),
  );
}

function cycleIn(graph) {
  const cleared = new Set();
  const search = (file, path) => {
    if (path.includes(file)) return [...path.slice(path.indexOf(file)), file];
    if (cleared.has(file)) return undefined;
    for (const next of graph.get(file) ?? []) {
      const cycle = search(next, [...path, file]);
      if (cycle) return cycle;
    }
    cleared.add(file);
    return undefined;
  };
  return [...graph.keys()].map((file) => search(file, [])).find(Boolean);
}

test('every source file is in a folder with a rule', () => {
  expect(ALL.filter((file) => !Object.keys(MAY_IMPORT).some((folder) => isInside(file, folder)))).toEqual([]);
});

test.each(Object.keys(MAY_IMPORT))('%s imports only what lies below it', (folder) => {
  expect(sourcesIn(folder).flatMap((file) => importsOf(file).files).length).toBeGreaterThan(0);
  expect(strayImports(folder, 'files', [folder, ...MAY_IMPORT[folder]])).toEqual([]);
});

test.each(Object.entries(MAY_USE))('%s uses no package but %j', (folder, allowed) => {
  expect(strayImports(folder, 'packages', allowed)).toEqual([]);
});

test('no import leads back to its file, not even one of types', () => {
  expect(cycleIn(new Map(Object.entries({ a: ['b'], b: ['c'], c: ['b'] })))).toEqual(['b', 'c', 'b']);
  expect(cycleIn(new Map(ALL.map((file) => [file, importsOf(file).files])))).toBeUndefined();
});

test('the engine and the mathematics use no wall clock, unseeded chance or Node global', () => {
  const forbidden =
    /\b(Date\.now|new Date\(\)|performance\.|Math\.random|process\.|Buffer\b|setTimeout|console\.)/;
  expect(sourcesIn('src').filter((file) => forbidden.test(readFileSync(file, 'utf8')))).toEqual([]);
});
