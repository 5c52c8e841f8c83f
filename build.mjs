// Compiles the WebAssembly kernel, embeds it in a generated module, then compiles the TypeScript and bundles the pages.
import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import asc from 'assemblyscript/asc';
import { build } from 'esbuild';

async function compileKernel() {
  let binary;
  // Warning 112 is about vectors that cross to JavaScript, and is also given for those that only cross files.
  const flags =
    '--outFile kernel.wasm -O3 --enable simd --runtime stub --importMemory --noAssert --disableWarning 112';
  const { error } = await asc.main(['src/kernel/simd/index.as.ts', ...flags.split(' ')], {
    stderr: process.stderr,
    writeFile: (_name, contents) => {
      binary = contents;
    },
  });
  if (error) throw error;
  writeFileSync(
    'src/kernel/bytes.generated.ts',
    `// Made by build.mjs from the folder simd.\nexport const KERNEL_BYTES: number[] = [${binary.join()}];\n`,
  );
}

function compileTypeScript(project) {
  const manifest = createRequire(import.meta.url).resolve('typescript/package.json');
  const tsc = join(dirname(manifest), 'bin', 'tsc');
  const { status } = spawnSync(process.execPath, [tsc, '-p', project], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

function bundlePages() {
  const entries = ['dashboard.ts', 'phone.ts', 'style.css', 'dashboard.html', 'phone.html', 'icon.svg'];
  return build({
    entryPoints: entries.map((name) => `adapters/views/dashboard/${name}`),
    outdir: 'dist/adapters/views/dashboard',
    loader: { '.html': 'copy', '.svg': 'copy' },
    banner: {
      js: '// Includes uPlot, copyright Leon Sorokin, and fft.js, copyright Fedor Indutny, under the MIT licence, and RxJS, under the Apache 2.0 licence.',
    },
    bundle: true,
    minify: true,
    format: 'esm',
    target: ['safari16', 'chrome104', 'firefox104'],
  });
}

await compileKernel();
if (process.argv.includes('--bench')) {
  rmSync('build', { recursive: true, force: true });
  compileTypeScript('bench');
} else {
  rmSync('dist', { recursive: true, force: true });
  compileTypeScript('.');
  compileTypeScript('adapters/browser');
  chmodSync('dist/adapters/cli/main.js', 0o755);
  await bundlePages();
}
