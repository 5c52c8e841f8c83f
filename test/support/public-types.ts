import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const LIST = /^(import|export) (?:type )?\{([^}]*)\}(?: from ["'](.+)["'])?;/;
const DECLARATION = /^(export )?(?:declare )?(?:abstract )?(?:interface|type|class|function|const) (\w+)/;

const byText = (a, b) => (a < b ? -1 : 1);

/** A declaration file: what it declares, what it takes from other files of the project, and what it exports. */
function parse(path) {
  const code = readFileSync(path, 'utf8').replace(/^ *(\/\*[\s\S]*?\*\/|private .*)\n/gm, '');
  const fileAt = (target) => join(dirname(path), target.replace(/js$/, 'd.ts'));
  const file = { declared: new Map(), taken: new Map(), exported: [], passedOn: [], added: [] };
  for (const statement of code.split(/\n(?=[a-z])/)) {
    const [, isExported, name] = DECLARATION.exec(statement) ?? [];
    const [, keyword, list = '', from] = LIST.exec(statement) ?? [];
    const [, whole] = /^export \* from ["'](.+)["']/.exec(statement) ?? [];
    const [, alias, namespace] = /^import \* as (\w+) from ["'](\..+)["']/.exec(statement) ?? [];
    if (name)
      file.declared.set(
        name,
        (file.declared.get(name) ?? '') + statement.trim().replace(/^(export )?(declare )?/, ''),
      );
    if (statement.startsWith('declare module')) file.added.push(statement.replace(/ ["'].*["']/, ''));
    if (isExported) file.exported.push(name);
    if (whole) file.passedOn.push(fileAt(whole));
    if (alias) file.taken.set(alias, { path: fileAt(namespace) });
    for (const [, original, local = original] of list.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g)) {
      if (from?.startsWith('.')) file.taken.set(local, { path: fileAt(from), name: original });
      if (keyword === 'export') file.exported.push(local);
    }
  }
  return file;
}

function exportsOf(path) {
  const { exported, passedOn } = parse(path);
  return [...exported.map((name) => ({ path, name })), ...passedOn.flatMap(exportsOf)];
}

/** The names that each subpath exports, and then every declaration that they lead to. No file is named, so moving one changes nothing. */
export function publicTypes(root) {
  const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const [seen, declarations] = [new Set(), new Set()];
  const visit = ({ path, name }) => {
    if (name === undefined) return exportsOf(path).forEach(visit);
    if (seen.has(`${path} ${name}`)) return;
    seen.add(`${path} ${name}`);
    const { declared, taken, added } = parse(path);
    for (const addition of added) declarations.add(addition);
    if (taken.has(name)) visit(taken.get(name));
    if (!declared.has(name)) return;
    declarations.add(declared.get(name));
    // A word before a colon or a bracket names a member.
    for (const [word] of declared.get(name).matchAll(/(?<!')\b\w+\b(?!\??[:(])/g))
      if (declared.has(word) || taken.has(word)) visit({ path, name: word });
  };
  const subpaths = Object.entries(exports).filter(([, target]) => target.endsWith('.js'));
  const lists = subpaths.map(([subpath, target]) => {
    const own = exportsOf(join(root, target.replace(/js$/, 'd.ts')));
    own.forEach(visit);
    const names = [...new Set(own.map(({ name }) => name))].sort(byText);
    return [`kinecast${subpath.slice(1)}`, ...names].join('\n    ');
  });
  return `${[...lists, ...[...declarations].sort(byText)].join('\n\n')}\n`;
}
