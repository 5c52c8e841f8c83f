import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { Machine } from '../adapters/transports/simulator/machine.js';
import type { Message, StatusMessage } from '../src/messages/index.js';
import { csvOf, simulatedRows } from './data.js';
import type { Rows } from './drive.js';
import { printTable } from './measure.js';
import { cpuSeconds, needProcessFigures, residentMegabytes, Rig, until } from './processes.js';

const STEADY_SENSORS = 8;
const BATCH = 10;
const SECONDS = { warming: 20, measuring: 10, overload: 60, after: 20 };
const TOTAL_SECONDS = Object.values(SECONDS).reduce((sum, seconds) => sum + seconds);
/** The machine goes out of balance in the middle of the overload. */
const FAULT_AT = SECONDS.warming + SECONDS.measuring + SECONDS.overload / 2;
const MACHINE = 'machine';

const now = (): number => performance.now() / 1000;

/** Sends its rows in real time over a WebSocket, ten batches a second. */
class Sensor {
  sent = 0;
  readonly begun: number = now();
  private readonly socket: WebSocket;
  private readonly timer: NodeJS.Timeout;

  constructor(
    port: string,
    readonly name: string,
    rows: Rows,
  ) {
    this.socket = new WebSocket(`ws://127.0.0.1:${port}/ingest?stream=${name}`);
    this.timer = setInterval(() => {
      while (this.socket.readyState === WebSocket.OPEN && this.sent + BATCH <= 100 * (now() - this.begun)) {
        this.socket.send(csvOf(rows, this.sent, this.sent + BATCH));
        this.sent += BATCH;
      }
    }, 10 * BATCH);
  }

  stop(): void {
    clearInterval(this.timer);
    this.socket.close();
  }
}

/** What a subscriber to the steady sensors and a supervisor see. */
class Observer {
  readonly worst = { health: 0, samples: 0, alarm: Number.NaN };
  readonly shed = new Set<string>();
  firstOverload: number | undefined;
  lastShed = 0;

  constructor(private readonly sensors: Sensor[]) {}

  read(message: Message): void {
    const begun = this.sensors.find(({ name }) => name === message.stream)?.begun ?? Number.NaN;
    const lag = now() - begun - message.t;
    if (message.type === 'samples')
      this.worst.samples = Math.max(this.worst.samples, lag - message.x.length * message.dt);
    if (message.type === 'event' && message.kind === 'unusual' && message.stream === MACHINE)
      this.worst.alarm = lag;
    if (message.type === 'status' && message.shed) this.lastShed = now();
  }

  async askHealth(port: string, seconds: number): Promise<void> {
    for (const end = now() + seconds; now() < end; await sleep(100)) {
      const asked = now();
      const response = await fetch(`http://127.0.0.1:${port}/healthz`, { headers: { connection: 'close' } });
      const { overload } = (await response.json()) as { overload?: { shed: string[] } };
      this.worst.health = Math.max(this.worst.health, now() - asked);
      if (overload) this.firstOverload ??= now();
      for (const what of overload?.shed ?? []) this.shed.add(what);
    }
  }
}

async function missingOf(port: string, sensors: Sensor[]): Promise<number> {
  const statuses = (await (await fetch(`http://127.0.0.1:${port}/streams`)).json()) as StatusMessage[];
  const taken = statuses.reduce((sum, { samples }) => sum + samples, 0);
  return sensors.reduce((sum, { sent }) => sum + sent, 0) - taken;
}

async function strain(rig: Rig, factor: number): Promise<Record<string, string | number>> {
  const program = rig.kinecast(['run', '--listen', '0', '--learn', '20s']);
  const port = (await program.logged(/(?<=127\.0\.0\.1:)\d+/)).trim();
  const walks = Array.from({ length: STEADY_SENSORS }, (_, seed) => simulatedRows(110 * TOTAL_SECONDS, seed));
  const machine = new Machine(1, FAULT_AT, Number.POSITIVE_INFINITY);
  const steady = walks.slice(1).map((rows, i) => new Sensor(port, `steady-${i}`, rows));
  steady.push(
    new Sensor(
      port,
      MACHINE,
      walks[0].map(() => machine.next()),
    ),
  );
  await sleep(1000 * SECONDS.warming);
  const before = cpuSeconds([program]);
  await sleep(1000 * SECONDS.measuring);
  const capacity = (STEADY_SENSORS * SECONDS.measuring) / (cpuSeconds([program]) - before);

  const observer = new Observer(steady);
  const streams = steady.map(({ name }) => `stream=${name}`).join('&');
  const feed = new WebSocket(`ws://127.0.0.1:${port}/feed?emit=samples,event,status&recent=false&${streams}`);
  feed.on('message', (data: Buffer) => observer.read(JSON.parse(data.toString()) as Message));
  await once(feed, 'open');
  const begun = now();
  const length = Math.round(factor * capacity) - STEADY_SENSORS;
  const crowd = Array.from({ length }, (_, i) => new Sensor(port, `crowd-${i}`, walks[i % walks.length]));
  await observer.askHealth(port, SECONDS.overload / 2);
  const halfway = residentMegabytes(program);
  await observer.askHealth(port, SECONDS.overload / 2);
  const [ended, memory] = [now(), residentMegabytes(program)];
  for (const sensor of crowd) sensor.stop();
  await observer.askHealth(port, SECONDS.after);
  for (const sensor of steady) sensor.stop();
  // A stalled stream reports its last count.
  const stalled = now() + 5;
  await until(() => now() > stalled);
  feed.close();
  return {
    'Load, in cores': factor,
    Sensors: crowd.length + steady.length,
    'Slowest /healthz, s': observer.worst.health,
    'Overload said after, s': (observer.firstOverload ?? Number.NaN) - begun,
    'Worst lag of samples, s': observer.worst.samples,
    'Lag of the alarm, s': observer.worst.alarm,
    'Memory at the end against halfway': memory / halfway,
    'All models back after, s': observer.lastShed - ended,
    'Samples lost': await missingOf(port, [...steady, ...crowd]),
    Shed: [...observer.shed].join(', '),
  };
}

/** What a core can take is measured first, in the same process. */
export async function benchOverload(): Promise<void> {
  needProcessFigures();
  const rows: Record<string, string | number>[] = [];
  for (const factor of [3, 6]) rows.push(await Rig.use((rig) => strain(rig, factor)));
  printTable(`A minute of more live sensors than \`run --listen --learn 20s\` can take`, rows);
}
