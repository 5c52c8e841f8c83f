import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scratch } from './parts.js';

export const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', maxBuffer: 2 ** 26 });

/** Packs the last commit. */
export function tarball() {
  const clone = scratch();
  run('.', 'git', 'clone', '--quiet', '.', clone);
  symlinkSync(resolve('node_modules'), join(clone, 'node_modules'));
  return join(clone, run(clone, 'npm', 'pack', '--silent').trim());
}
