import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type NatsConnection } from '@nats-io/transport-node';
import { csvOf, simulatedRows } from './data.js';
import type { Rows } from './drive.js';
import { FULL_HISTORY } from './layers.js';
import { findProgram, freePort, type Program, type Rig, until } from './processes.js';

const BATCH = 10;
const LONGEST_SIGNAL = FULL_HISTORY + 30_000;
const SETTLING_MS = 8000;

/** A server on the shipped configuration, and simulated devices that send a batch every 100 ms. */
export class FleetRig {
  readonly server: Program;
  readonly connection: NatsConnection;
  /** Samples that each device has sent, and the newest that each has had a forecast for. */
  sent = 0;
  readonly answered: number[];
  outputBytes = 0;
  private readonly rig: Rig;
  private readonly signals: Rows[];

  private constructor(rig: Rig, server: Program, connection: NatsConnection, devices: number) {
    this.rig = rig;
    this.server = server;
    this.connection = connection;
    const walks = [1, 2, 3, 4].map((seed) => simulatedRows(LONGEST_SIGNAL, seed));
    this.signals = Array.from({ length: devices }, (_, device) => walks[device % walks.length]);
    this.answered = this.signals.map(() => 0);
    connection.subscribe('kinecast.>', {
      callback: (_error, { subject, data }) => {
        this.outputBytes += data.length;
        const [, device] = /^kinecast\.imu%2F(\d+)\.forecast/.exec(subject) ?? [];
        const [, t] = /"t":([\d.]+)/.exec(Buffer.from(data.subarray(0, 120)).toString()) ?? [];
        if (device) this.answered[Number(device)] = Math.max(this.answered[Number(device)], 100 * Number(t));
      },
    });
  }

  static async start(rig: Rig, devices: number): Promise<FleetRig> {
    const [port, mqttPort] = [await freePort(), await freePort()];
    const config = join(rig.folder, 'nats-server.conf');
    const shipped = readFileSync('config/nats-server.conf', 'utf8');
    writeFileSync(
      config,
      shipped.replace(':4222', `:${port}`).replace(':1883', `:${mqttPort}`).replace('./', `${rig.folder}/`),
    );
    const server = rig.start(findProgram('nats-server'), ['-c', config]);
    await server.logged(/Server is ready/);
    return new FleetRig(rig, server, await connect({ port, reconnect: false }), devices);
  }

  async addWorkers(count: number, flags: string[]): Promise<Program[]> {
    const url = `nats://${this.connection.getServer()}`;
    const workers = Array.from({ length: count }, () => this.rig.kinecast(['worker', url, ...flags]));
    await Promise.all(workers.map((worker) => worker.logged(/has 32 of 64/)));
    return workers;
  }

  /** Two workers that forecast seldom take in five minutes of each device, and leave their snapshots. */
  async fillHistories(flags: string[]): Promise<void> {
    const workers = await this.addWorkers(2, [...flags, '--hop', '10s', '--snapshot-every', '1h']);
    while (this.sent < FULL_HISTORY) {
      this.send(3000);
      await this.caughtUp(1500);
    }
    await this.caughtUp(2);
    await Promise.all(workers.map((worker) => worker.stop()));
  }

  /** Until each device has a forecast from within so many samples of its newest. */
  caughtUp(samples: number): Promise<void> {
    return until(() => Math.min(...this.answered) > this.sent - samples);
  }

  async whileSending<Result>(work: () => Promise<Result>): Promise<Result> {
    const [begun, first] = [performance.now(), this.sent];
    const timer = setInterval(() => {
      while (this.sent + BATCH - first <= (performance.now() - begun) / 10) this.send(BATCH);
    }, 20);
    try {
      await sleep(SETTLING_MS);
      return await work();
    } finally {
      clearInterval(timer);
      await this.connection.close();
    }
  }

  private send(samples: number): void {
    this.signals.forEach((rows, device) =>
      this.connection.publish(`imu.${device}`, csvOf(rows, this.sent, this.sent + samples)),
    );
    this.sent += samples;
  }
}
