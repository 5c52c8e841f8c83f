import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { DEFAULT_MODELS } from '../src/models/table.js';
import { csvOf, simulatedRows } from './data.js';
import { FULL_HISTORY } from './layers.js';
import { printTable } from './measure.js';
import { connect, startMosquitto } from './mosquitto.js';
import { type Program, Rig, until } from './processes.js';

const SETTLING_SAMPLES = 500;
const TIMED_SAMPLES = 9000;

/** Milliseconds from each hop's last sample to its forecast, in order of size. The samples come one by one, at 100 Hz. */
async function delaysOf(url: string, program: Program, model: string, filled: number): Promise<number[]> {
  await program.logged(/Connected[\s\S]*Connected/);
  const [sensor, subscriber] = [await connect(url), await connect(url)];
  const firstTimed = filled + SETTLING_SAMPLES;
  const rows = simulatedRows(firstTimed + TIMED_SAMPLES);
  const sentAt = new Float64Array(rows.length);
  const delays: number[] = [];
  let answered = -1;
  subscriber.on('message', (_topic, payload) => {
    const heardAt = performance.now();
    answered = Math.round(100 * (JSON.parse(payload.toString()) as { t: number }).t);
    if (answered >= firstTimed) delays.push(heardAt - sentAt[answered]);
  });
  await subscriber.subscribeAsync(`kinecast/a/forecast/${model}`);
  for (let at = 0; at < filled; at += 1000) {
    sensor.publish('a', csvOf(rows, at, at + 1000));
    await until(() => answered > at + 900);
  }
  const begun = performance.now();
  for (let i = filled; i < rows.length; i++) {
    await sleep(Math.max(0, begun + 10 * (i - filled) - performance.now()));
    sentAt[i] = performance.now();
    sensor.publish('a', csvOf(rows, i, i + 1));
  }
  await until(() => answered === rows.length - 1);
  await Promise.all([sensor.endAsync(), subscriber.endAsync(), program.stop()]);
  return delays.sort((a, b) => a - b);
}

export async function benchLatency(): Promise<void> {
  const results = await Rig.use(async (rig) => {
    const url = await startMosquitto(rig);
    const relay = rig.start(process.execPath, [fileURLToPath(new URL('relay.js', import.meta.url)), url]);
    const delays = new Map([['A bare relay', await delaysOf(url, relay, 'relay', 0)]]);
    for (const models of [['knn-dtw'], DEFAULT_MODELS]) {
      const program = rig.kinecast(['run', `${url}/a`, '--to', url, '--models', models.join()]);
      delays.set(models.join(', '), await delaysOf(url, program, models[models.length - 1], FULL_HISTORY));
    }
    return [...delays];
  });
  const share = (delays: number[], part: number): number => delays[Math.ceil(part * delays.length) - 1];
  const relayed = share(results[0][1], 0.99);
  const rows = results.map(([name, delays]) => ({
    Path: name,
    'Median, ms': share(delays, 0.5),
    '99th percentile, ms': share(delays, 0.99),
    'More than the relay, ms': share(delays, 0.99) - relayed,
    'Against the relay': share(delays, 0.99) / relayed,
  }));
  printTable(
    `From a published sample to the last model's forecast, through mosquitto, ${TIMED_SAMPLES / 10} times`,
    rows,
  );
}
