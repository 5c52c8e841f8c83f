import { jetstream } from '@nats-io/jetstream';
import { Objm } from '@nats-io/obj';
import { keptOutput, natsClient, natsServer, withPartitions, worker } from './fleet.js';
import { until } from './parts.js';

export const FLAGS = ['--models', 'knn-dtw', '--history', '5s'];

/** A server with one partition, and ways to start workers, to send, and to wait for output. */
export async function smallFleet(context, flags = [], serverSettings = '') {
  const server = await natsServer(context, (text) => withPartitions(1)(text) + serverSettings);
  const connection = await natsClient(server.url);
  return {
    ...server,
    connection,
    async start(more = [], env = {}) {
      const run = worker(server.url, [...FLAGS, '--snapshot-every', '5s', ...flags, ...more], env);
      await until(() => run.share() >= 0 || run.child.exitCode !== null);
      return run;
    },
    send: (subject, text) => jetstream(connection).publish(subject, text),
    outputWith: (isWanted) =>
      until(async () => {
        const messages = await keptOutput(connection);
        return messages.some(isWanted) && messages;
      }),
    snapshots: () => new Objm(connection).create('kinecast-snapshots'),
  };
}

export const forecastAt =
  (time) =>
  ({ type, t }) =>
    type === 'forecast' && t === time;
