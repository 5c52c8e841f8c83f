import { setTimeout as sleep } from 'node:timers/promises';
import { csvOf, simulatedRows } from './data.js';
import { FULL_HISTORY } from './layers.js';
import { printTable } from './measure.js';
import { connect, startMosquitto } from './mosquitto.js';
import { cpuSeconds, needProcessFigures, Rig, until } from './processes.js';

const SENSORS = 20;
const SETTLING_SECONDS = 5;
/** Two builds take short turns, so that both meet the same moods of a shared machine. */
const TURN_SECONDS = 2.5;
const TURNS = 16;
const SAMPLES_PER_MESSAGE = [10, 1];

/** A running kinecast with its own broker and sensors, whose histories are full. */
interface Build {
  sendLive(seconds: number, samplesPerMessage: number): Promise<void>;
  spent(): Record<'cpu' | 'skipped', number>;
  close(): Promise<unknown>;
}

interface Case {
  name: string;
  flags: string[];
  /** For this build, and for another that may not know all of it. */
  filters: [own: string, other: string];
}

const ENSEMBLE = '?models=ensemble&emit=forecast';
const CASES: Case[] = [
  { name: 'knn-dtw', flags: ['--models', 'knn-dtw'], filters: ['', ''] },
  { name: 'The defaults', flags: [], filters: ['', ''] },
  { name: 'The light ensemble', flags: [], filters: [`${ENSEMBLE}&every=50ms&bands=no`, ENSEMBLE] },
];

async function startBuild(rig: Rig, { flags, filters }: Case, checkout: string): Promise<Build> {
  const url = await startMosquitto(rig);
  const program = rig.kinecast(
    ['run', `${url}/imu/#`, '--to', `${url}/kinecast${filters[Number(checkout !== '.')]}`, ...flags],
    checkout,
  );
  await program.logged(/Connected[\s\S]*Connected/);
  const signals = Array.from({ length: SENSORS }, (_, seed) => simulatedRows(FULL_HISTORY + 10_000, seed));
  // A status would make every model run, so one model's forecasts show how far each sensor is.
  const reached = new Map<string, number>();
  let forecasts = 0;
  const client = await connect(url);
  client.on('message', (topic, payload) => {
    reached.set(topic, Number(/"t":([\d.]+)/.exec(payload.toString('latin1', 0, 200))?.[1]));
    forecasts++;
  });
  await client.subscribeAsync(`kinecast/+/forecast/${flags[1] ?? 'ensemble'}`);

  let sent = 0;
  const send = (samples: number): void => {
    signals.forEach((rows, sensor) => client.publish(`imu/${sensor}`, csvOf(rows, sent, sent + samples)));
    sent += samples;
  };
  const sendLive = async (seconds: number, samples: number): Promise<void> => {
    const [begun, first] = [performance.now(), sent];
    while (sent < first + 100 * seconds) {
      await sleep(Math.max(0, begun + 10 * (sent - first) - performance.now()));
      send(samples);
    }
  };
  while (sent < FULL_HISTORY) {
    send(500);
    await until(() => reached.size === SENSORS && Math.min(...reached.values()) > sent / 100 - 1.5);
  }
  const spent: Build['spent'] = () => ({
    cpu: cpuSeconds([program]),
    skipped: (SENSORS * sent) / 10 - forecasts,
  });
  return { sendLive, spent, close: () => client.endAsync() };
}

async function costsOf(
  builds: readonly Build[],
  samples: number,
): Promise<{ sensorsPerCore: number; skipped: number }[]> {
  for (const build of builds) await build.sendLive(SETTLING_SECONDS, samples);
  const before = builds.map((build) => build.spent());
  for (let turn = 0; turn < TURNS; turn++)
    for (const build of builds) await build.sendLive(TURN_SECONDS, samples);
  return builds.map((build, i) => ({
    sensorsPerCore: (SENSORS * TURNS * TURN_SECONDS) / (build.spent().cpu - before[i].cpu),
    skipped: build.spent().skipped - before[i].skipped,
  }));
}

/** `against` is the folder of another build, which is run in turn with this one. */
export async function benchLive(against: string | undefined): Promise<void> {
  needProcessFigures();
  const rows: Record<string, string | number>[] = [];
  for (const each of CASES) {
    await Rig.use(async (rig) => {
      const checkouts = against === undefined ? ['.'] : ['.', against];
      const builds = await Promise.all(checkouts.map((checkout) => startBuild(rig, each, checkout)));
      for (const samples of SAMPLES_PER_MESSAGE) {
        const [{ sensorsPerCore, skipped }, other] = await costsOf(builds, samples);
        rows.push({
          Output: each.name,
          'Samples a message': samples,
          'Sensors a core': sensorsPerCore,
          'Forecasts skipped': skipped,
          ...(other && { 'Against the other build': sensorsPerCore / other.sensorsPerCore }),
        });
      }
      await Promise.all(builds.map((build) => build.close()));
    });
  }
  printTable(
    `CPU of \`run\` for ${SENSORS} live sensors with full histories, in and out through mosquitto`,
    rows,
  );
}
