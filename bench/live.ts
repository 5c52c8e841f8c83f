import { setTimeout as sleep } from 'node:timers/promises';
import type { StatusMessage } from '../src/messages.js';
import { DEFAULT_MODELS } from '../src/models/table.js';
import { csvOf, simulatedRows } from './data.js';
import { FULL_HISTORY } from './layers.js';
import { printTable } from './measure.js';
import { connect, startMosquitto } from './mosquitto.js';
import { cpuSeconds, needProcessFigures, Rig, until } from './processes.js';

const SENSORS = 20;
const SETTLING_SECONDS = 10;
const MEASURED_SECONDS = 30;
const SAMPLES_PER_MESSAGE = [10, 1];

interface Cost {
  sensorsPerCore: number;
  skipped: number;
}

/** For each size of message. */
async function costsOf(rig: Rig, models: readonly string[], checkout?: string): Promise<Cost[]> {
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

  const costs: Cost[] = [];
  for (const samples of SAMPLES_PER_MESSAGE) {
    await sendLive(SETTLING_SECONDS, samples);
    const [cpuBefore, skippedBefore] = [cpuSeconds([program]), total('skipped')];
    await sendLive(MEASURED_SECONDS, samples);
    costs.push({
      sensorsPerCore: (SENSORS * MEASURED_SECONDS) / (cpuSeconds([program]) - cpuBefore),
      skipped: total('skipped') - skippedBefore,
    });
  }
  await client.endAsync();
  return costs;
}

/** `against` is the folder of another build, which is run in turn with this one. */
export async function benchLive(against: string | undefined): Promise<void> {
  needProcessFigures();
  const rows: Record<string, string | number>[] = [];
  for (const models of [['knn-dtw'], DEFAULT_MODELS]) {
    const costs = await Rig.use((rig) => costsOf(rig, models));
    const others = against === undefined ? undefined : await Rig.use((rig) => costsOf(rig, models, against));
    costs.forEach(({ sensorsPerCore, skipped }, i) => {
      rows.push({
        Models: models.join(', '),
        'Samples a message': SAMPLES_PER_MESSAGE[i],
        'Sensors a core': sensorsPerCore,
        'Forecasts skipped': skipped,
        ...(others && { 'Against the other build': sensorsPerCore / others[i].sensorsPerCore }),
      });
    });
  }
  printTable(
    `CPU of \`run\` for ${SENSORS} live sensors with full histories, in and out through mosquitto`,
    rows,
  );
}
