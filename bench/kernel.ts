import { layOut, scratchForNearest } from '../src/kernel/kernel.js';
import { plainWorkspace, simdWorkspace, type WorkspaceFactory } from '../src/kernel/workspace.js';
import { cpuMicros, printTable, simulatedValues } from './measure.js';

const POSITIONS = 30_000;
const CALLS = 1000;

function time(createWorkspace: WorkspaceFactory): Record<'advance' | 'nearest', number> {
  const values = simulatedValues(POSITIONS + CALLS);
  const at = layOut({
    points: 3 * POSITIONS,
    cost: POSITIONS,
    bar: POSITIONS,
    scratch: scratchForNearest(POSITIONS),
    out: 42,
  });
  const { floats, kernel } = createWorkspace(at.total);
  for (let j = 0; j < POSITIONS; j++) {
    for (let c = 0; c < 3; c++) floats[at.points + c * POSITIONS + j] = values[4 * j + 1 + c];
  }
  const advance = cpuMicros(() => {
    for (let i = 4 * POSITIONS; i < values.length; i += 4) {
      kernel.advance(
        at.points,
        POSITIONS,
        at.cost,
        0,
        POSITIONS,
        1,
        values[i + 1],
        values[i + 2],
        values[i + 3],
        0.98,
        0.1,
      );
    }
  });
  const nearest = cpuMicros(() => {
    for (let i = 0; i < CALLS; i++)
      kernel.nearest(at.cost, at.bar, POSITIONS, 1e-5, 25, 21, at.scratch, at.out);
  });
  return { advance: advance / CALLS, nearest: nearest / CALLS };
}

export function benchKernel(): void {
  const [simd, plain] = [time(simdWorkspace), time(plainWorkspace)];
  const rows = (['advance', 'nearest'] as const).map((routine) => ({
    Routine: routine,
    'SIMD, µs': simd[routine],
    'Plain, µs': plain[routine],
    'Times faster': plain[routine] / simd[routine],
  }));
  printTable(`The kernel against its plain twin, on ${POSITIONS} positions`, rows);
}
