import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { codeIn } from '../../support/manual.js';
import {
  kinecast,
  launch,
  missing,
  need,
  parseLines,
  scratch,
  scratchFile,
  serialCable,
  until,
} from '../../support/parts.js';
import { kinds, ofType, rowsOf, walk } from '../../support/signals.js';

const HARDWARE = '/usr/share/arduino/hardware';
const [SECONDS, LOOSE_FROM, LOOSE_UNTIL] = [20, 9, 11];

function compileSketch(context) {
  const builder = need(context, 'arduino-builder');
  if (!existsSync(HARDWARE)) missing(context, 'arduino-core-avr');
  const [header, sketch] = codeIn('docs/board.md', 'cpp');
  const [source, built] = [join(scratch(), 'usb'), scratch()];
  mkdirSync(source);
  writeFileSync(join(source, 'imu.h'), header);
  writeFileSync(join(source, 'usb.ino'), sketch);
  const places = [
    '-hardware',
    HARDWARE,
    '-hardware',
    '/usr/share/arduino-builder',
    '-tools',
    '/usr/bin',
    '-build-path',
    built,
  ];
  // Debian's avr-libc lacks a constant that its Arduino core uses.
  const prefs = ['-prefs', 'compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__'];
  execFileSync(builder, [
    '-compile',
    ...places,
    ...prefs,
    '-fqbn',
    'arduino:avr:uno',
    join(source, 'usb.ino'),
  ]);
  return join(built, 'usb.ino.elf');
}

function compileBoard(context) {
  if (!existsSync('/usr/include/simavr')) missing(context, 'libsimavr-dev');
  const program = join(scratch(), 'uno');
  execFileSync(need(context, 'cc'), ['-O2', 'test/support/uno.c', '-o', program, '-lsimavr', '-lelf']);
  return program;
}

test("the manual's USB sketch leads to forecasts on an emulated Uno, and a loose wire costs only a gap", async (context) => {
  const [firmware, board, cable] = [
    compileSketch(context),
    compileBoard(context),
    await serialCable(context),
  ];
  const rows = walk(100 * SECONDS + 1);
  const run = kinecast([
    'run',
    `serial:${cable.host}`,
    '--models',
    'knn-dtw',
    '--emit',
    'samples,forecast,event,status',
  ]);
  await until(() => run.output.stderr.includes('Connected'));
  const times = [SECONDS, LOOSE_FROM, LOOSE_UNTIL].map(String);
  const emulation = await launch(board, [
    firmware,
    scratchFile('walk.csv', rows.join('\n')),
    cable.board,
    ...times,
  ]).done;
  expect(emulation.code).toBe(0);
  await until(() => run.output.stdout.includes('"stalled"'));
  const messages = parseLines((await run.stop()).stdout);

  const samples = rowsOf(messages);
  expect(samples.at(-1)[0]).toBeCloseTo(SECONDS, 0);
  expect(samples.length).toBeGreaterThan(100 * (SECONDS - (LOOSE_UNTIL - LOOSE_FROM) - 0.6));
  expect(samples.filter(([t]) => t > LOOSE_FROM + 0.02 && t < LOOSE_UNTIL)).toEqual([]);
  // Resampling puts each value between those of its neighbours.
  const isFalse = ([t, ...axes]) =>
    axes.some((value, axis) => {
      const near = [-1, 0, 1].map((step) => rows[Math.round(100 * t) + step][axis]);
      return value < Math.min(...near) - 0.001 || value > Math.max(...near) + 0.001;
    });
  expect(samples.filter(isFalse)).toEqual([]);
  expect(kinds(messages).filter((kind) => kind !== 'stalled')).toEqual(['gap']);
  expect(ofType(messages, 'forecast').filter(({ t }) => t > LOOSE_UNTIL).length).toBeGreaterThan(50);
  expect(ofType(messages, 'status').at(-1)).toMatchObject({
    bad: 0,
    late: 0,
    detected: { unit: 'g', timeUnit: 'us' },
  });
});
