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

async function costsOf(rig: Rig, models: readonly string[]): Promise<Record<string, string | number>[]> {
  const url = await startMosquitto(rig);
  const program = rig.kinecast(['run', `${url}/imu/#`, '--to', `${url}/kinecast`, '--models', models.join()]);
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

  const rows: Record<string, string | number>[] = [];
  for (const samples of SAMPLES_PER_MESSAGE) {
    await sendLive(SETTLING_SECONDS, samples);
    const [cpuBefore, skippedBefore] = [cpuSeconds([program]), total('skipped')];
    await sendLive(MEASURED_SECONDS, samples);
    rows.push({
      Models: models.join(', '),
      'Samples a message': samples,
      'Sensors a core': (SENSORS * MEASURED_SECONDS) / (cpuSeconds([program]) - cpuBefore),
      'Forecasts skipped': total('skipped') - skippedBefore,
    });
  }
  await client.endAsync();
  return rows;
}

export async function benchLive(): Promise<void> {
  needProcessFigures();
  const rows: Record<string, string | number>[] = [];
  for (const models of [['knn-dtw'], DEFAULT_MODELS])
    rows.push(...(await Rig.use((rig) => costsOf(rig, models))));
  printTable(
    `CPU of \`run\` for ${SENSORS} live sensors with full histories, in and out through mosquitto`,
    rows,
  );
}
