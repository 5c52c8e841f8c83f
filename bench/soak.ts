import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Walker } from '../adapters/transports/simulator/walker.js';
import type { Message, StatusMessage } from '../pipelines/index.js';
import { mean } from '../src/helpers/numeric.js';
import { Random } from '../src/helpers/random.js';
import { printTable } from './measure.js';
import { COMMAND, freePort, needProcessFigures, residentMegabytes, Rig, until } from './processes.js';

const HOURS = 6;
const VISITORS = 1000;
const VISIT_SECONDS = 8;
const POST_SECONDS = 10;
/** Each half hour begins with a walk, and the rest of it is spent standing. */
const CYCLE_SECONDS = 1800;
const WALK_SECONDS = 600;

/** Gives the next so many seconds of a simulated person, as CSV. */
function person(seed: number): (seconds: number) => string {
  const [walker, random] = [new Walker(seed), new Random(seed)];
  let sample = 0;
  const nextRow = (): string => {
    const t = sample++ / 100;
    const isWalking = t % CYCLE_SECONDS < WALK_SECONDS;
    const axes = isWalking ? walker.next() : [0, 0, 1].map((level) => level + 0.005 * random.normal());
    return `${t},${axes.map((value) => value.toFixed(4)).join()}\n`;
  };
  return (seconds) => Array.from({ length: 100 * seconds }, nextRow).join('');
}

type Sums = Record<'t' | 'error' | 'flat' | 'inside' | 'scored', number>;

function sumsOf({ t, models: { ensemble } }: StatusMessage): Sums {
  const { scored, error, relativeError, coverage } = ensemble;
  const total = scored * (error ?? 0);
  return { t, error: total, flat: total / (relativeError ?? 1), inside: scored * (coverage ?? 0), scored };
}

async function soak(rig: Rig): Promise<Record<string, number>[]> {
  const port = await freePort();
  const keeping = ['--state', join(rig.folder, 'state'), '--record', join(rig.folder, 'recordings')];
  const settings = ['--state-every', '5s', '--idle', '3s', '--learn', '2m', '--emit', 'status,gait,event'];
  const run = ['run', '--listen', `${port}`, '--to', '-', ...keeping, ...settings];
  const kinecast = rig.start(process.execPath, ['--max-old-space-size=256', COMMAND, ...run]);
  let sums: Sums = { t: 0, error: 0, flat: 0, inside: 0, scored: 0 };
  createInterface(kinecast.child.stdout).on('line', (line) => {
    const message = JSON.parse(line) as Message;
    if (message.type === 'status' && message.stream === 'resident') sums = sumsOf(message);
  });
  await kinecast.logged(new RegExp(`:${port}`));
  const post = async (stream: string, body: string): Promise<void> => {
    const response = await fetch(`http://127.0.0.1:${port}/ingest?stream=${stream}`, {
      method: 'POST',
      body,
    });
    const answer = await response.text();
    if (!response.ok) throw new Error(`A POST was refused: ${answer}`);
  };

  const resident = person(0);
  const rows: Record<string, number>[] = [];
  let visitors = 0;
  for (let hour = 1; hour <= HOURS; hour++) {
    const before = sums;
    const sizes: number[] = [];
    for (let t = (hour - 1) * 3600 + POST_SECONDS; t <= hour * 3600; t += POST_SECONDS) {
      await post('resident', resident(POST_SECONDS));
      await until(() => sums.t > t - POST_SECONDS);
      if (visitors < (VISITORS * t) / (HOURS * 3600))
        await post(`visitor-${++visitors}`, person(visitors)(VISIT_SECONDS));
      sizes.push(residentMegabytes(kinecast));
    }
    rows.push({
      Hour: hour,
      Visitors: visitors,
      'Resident MB, mean': mean(sizes),
      'Resident MB, peak': Math.max(...sizes),
      'Against flat': (sums.error - before.error) / (sums.flat - before.flat),
      Coverage: (sums.inside - before.inside) / (sums.scored - before.scored),
    });
  }
  return rows;
}

needProcessFigures();
printTable(
  'A simulated person who walks and rests, at full speed, while others come and go',
  await Rig.use(soak),
);
