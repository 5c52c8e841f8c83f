import { setTimeout as sleep } from 'node:timers/promises';
import type { StatusMessage } from '../src/messages/index.js';
import { DEFAULT_MODELS } from '../src/models/table.js';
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

async function startBuild(rig: Rig, models: readonly string[], checkout: string): Promise<Build> {
  const url = await startMosquitto(rig);
  const program = rig.kinecast(
    ['run', `${url}/imu/#`, '--to', `${url}/kinecast`, '--models', models.join()],
    checkout,
  );
  await program.logged(/Connected[\s\S]*Connected/);
  const signals = Array.from({ length: SENSORS }, (_, seed) => simulatedRows(FULL_HISTORY + 10_000, seed));
  const statuses = new Map<string, StatusMessage>();
  const total = (key: 'samples' | 'skipped'): number =>
    [...statuses.values()].reduce((sum, status) => sum + status[key], 0);
  const client = await connect(url);
  client.on('message', (topic, payload) =>
    statuses.set(topic, JSON.parse(payload.toString()) as StatusMessage),
  );
  await client.subscribeAsync('kinecast/+/status');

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
    await until(() => total('samples') === SENSORS * sent);
  }
  const spent: Build['spent'] = () => ({ cpu: cpuSeconds([program]), skipped: total('skipped') });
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
  for (const models of [['knn-dtw'], DEFAULT_MODELS]) {
    await Rig.use(async (rig) => {
      const checkouts = against === undefined ? ['.'] : ['.', against];
      const builds = await Promise.all(checkouts.map((checkout) => startBuild(rig, models, checkout)));
      for (const samples of SAMPLES_PER_MESSAGE) {
        const [{ sensorsPerCore, skipped }, other] = await costsOf(builds, samples);
        rows.push({
          Models: models.join(', '),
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
