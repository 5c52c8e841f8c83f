import { setTimeout as sleep } from 'node:timers/promises';
import { Objm } from '@nats-io/obj';
import { SNAPSHOT_BUCKET } from '../adapters/transports/nats/names.js';
import { FleetRig } from './fleet-rig.js';
import { printTable } from './measure.js';
import {
  cpuSeconds,
  findProgram,
  needProcessFigures,
  type Program,
  residentMegabytes,
  Rig,
  until,
} from './processes.js';

interface Profile {
  name: string;
  devices: number;
  flags: string[];
}

const DEFAULTS: Profile = { name: 'Defaults', devices: 20, flags: [] };
const LEAN: Profile = {
  name: 'Lean',
  devices: 200,
  flags: '--models knn-dtw --hop 1s --emit forecast,event --keep-output 0s'.split(' '),
};
const MEASURED_SECONDS = 120;
const KILLS = 4;
const LEASE_SECONDS = 2;

async function costsOf(
  fleet: FleetRig,
  workers: Program[],
  { name, devices }: Profile,
): Promise<Record<string, string | number>> {
  let savedBytes = 0;
  // The object store publishes each object's size on this subject, after its chunks.
  fleet.connection.subscribe(`$O.${SNAPSHOT_BUCKET}.M.>`, {
    callback: (_, message) => {
      savedBytes += message.json<{ size: number }>().size;
    },
  });
  const read = (): number[] => [
    cpuSeconds(workers),
    cpuSeconds([fleet.server]),
    fleet.outputBytes,
    savedBytes,
  ];
  const before = read();
  await sleep(1000 * MEASURED_SECONDS);
  const [worker, server, output, saved] = read().map(
    (total, i) => (total - before[i]) / (MEASURED_SECONDS * devices),
  );
  const snapshots = await (await new Objm(fleet.connection).open(SNAPSHOT_BUCKET)).list();
  return {
    Settings: name,
    Sensors: devices,
    'Sensors a worker core': 1 / worker,
    'Sensors a server core': 1 / server,
    'Resident MB of a worker': residentMegabytes(workers[0]),
    'Output, kB/s a sensor': output / 1e3,
    'Snapshot, MB a sensor': snapshots.reduce((sum, { size }) => sum + size, 0) / (1e6 * devices),
    'Snapshots written, kB/s a sensor': saved / 1e3,
  };
}

/** Each kill falls at another point between two snapshots. */
async function takeovers(fleet: FleetRig, first: Program): Promise<Record<string, number>[]> {
  const rows: Record<string, number>[] = [];
  for (let victim = first; rows.length < KILLS; [victim] = await fleet.addWorkers(1, DEFAULTS.flags)) {
    await sleep(10_000 + 1100 * rows.length);
    const [begun, sent] = [performance.now(), fleet.sent];
    await victim.stop('SIGKILL');
    const elapsed = (): number => (performance.now() - begun) / 1000;
    await until(() => Math.min(...fleet.answered) > sent + 30);
    const resumed = elapsed();
    await fleet.caughtUp(30);
    rows.push({
      'All have new forecasts, s': resumed,
      'All are under 0.3 s old, s': elapsed(),
      'Against the lease': elapsed() / LEASE_SECONDS,
    });
  }
  return rows;
}

export async function benchFleet(): Promise<void> {
  findProgram('nats-server');
  needProcessFigures();
  const costs: Record<string, string | number>[] = [];
  for (const profile of [DEFAULTS, LEAN]) {
    await Rig.use(async (rig) => {
      const fleet = await FleetRig.start(rig, profile.devices);
      await fleet.fillHistories(profile.flags);
      const workers = await fleet.addWorkers(2, profile.flags);
      await fleet.whileSending(async () => {
        costs.push(await costsOf(fleet, workers, profile));
        if (profile !== DEFAULTS) return;
        const title = `Time from killing one of two workers, with ${profile.devices} devices`;
        printTable(title, await takeovers(fleet, workers[0]));
      });
    });
  }
  printTable(
    'What two workers and their server use, with full histories and 10 batches a second from each sensor',
    costs,
  );
}
