import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { expect, test } from 'vitest';

const CORE = ['src', 'pipelines', 'config'];
const FORMATS = ['adapters/formats', 'src'];
const TRANSPORTS = ['adapters/transports', 'adapters/formats', ...CORE];
/** Messages and results, what analyses say of them, and the small helpers that it takes to show them. */
const SHOWN = [
  ...['messages', 'helpers', 'analyses'].map((room) => `src/${room}`),
  ...['signal/units', 'engine/evaluation', 'scoring/examples', 'scoring/lead-errors', 'scoring/metrics'].map(
    (name) => `src/${name}.ts`,
  ),
];
const MATHEMATICS = ['signal', 'dtw', 'kernel', 'models', 'scoring', 'state', 'helpers'].map(
  (room) => `src/${room}`,
);

/** What each folder may import of the project, beside itself. */
const MAY_IMPORT = {
  src: [],
  pipelines: FORMATS,
  config: ['src'],
  'adapters/formats': ['src'],
  'adapters/transports': TRANSPORTS,
  'adapters/integrations': TRANSPORTS,
  'adapters/server': ['adapters/integrations', ...TRANSPORTS],
  'adapters/state': TRANSPORTS,
  'adapters/hosts': ['adapters/state', ...TRANSPORTS],
  'adapters/browser': FORMATS,
  'adapters/views': ['adapters/browser', ...SHOWN],
  'adapters/cli': ['adapters', ...CORE],
};
const MAY_USE = {
  src: [],
  pipelines: ['rxjs'],
  config: [],
  'adapters/browser': ['rxjs'],
  'adapters/formats': [],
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

test('src has rooms only', () => {
  expect(sourcesIn('src').filter((file) => dirname(file) === 'src')).toEqual([]);
});

test('the mathematics reaches no analysis, however indirectly', () => {
  const reached = new Set(MATHEMATICS.flatMap(sourcesIn));
  for (const file of reached) for (const next of importsOf(file).files) reached.add(next);
  expect([...reached].filter((file) => isInside(file, 'src/analyses'))).toEqual([]);
});

test('the plumbing names no analysis', () => {
  const about = ['src/analyses', 'adapters/views', 'pipelines/footfalls'];
  const plumbing = ALL.filter((file) => !about.some((folder) => isInside(file, folder)));
  // An example in the help, and the released option `correctsConditions` where it is given and where it is taken.
  expect(plumbing.filter((file) => /gait|condition/i.test(readFileSync(file, 'utf8'))).sort()).toEqual([
    'adapters/cli/command-table.ts',
    'adapters/cli/sinks.ts',
    'adapters/integrations/mqtt/sink.ts',
  ]);
});
