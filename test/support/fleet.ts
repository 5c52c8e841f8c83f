import { readFileSync } from 'node:fs';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { onTestFinished } from 'vitest';
import { freePort, kinecast, launch, need, scratch, scratchFile, until } from './parts.js';

/** A server on the shipped configuration, with ports and a folder of its own. */
export async function natsServer(context, edit = (text) => text) {
  const program = need(context, 'nats-server');
  const [port, mqttPort, folder] = [await freePort(), await freePort(), scratch()];
  const shipped = readFileSync('config/nats-server.conf', 'utf8');
  const config = scratchFile(
    'nats.conf',
    edit(shipped.replace(':4222', `:${port}`).replace(':1883', `:${mqttPort}`)),
  );
  let running;
  const start = async () => {
    running = launch(program, ['-c', config], { cwd: folder });
    await until(() => running.output.stderr.includes('Server is ready'));
  };
  await start();
  return {
    url: `nats://127.0.0.1:${port}`,
    mqttUrl: `mqtt://127.0.0.1:${mqttPort}`,
    start,
    stop: () => running.stop('SIGINT'),
  };
}

/** Three servers on the shipped configuration, with ports and folders of their own. */
export async function natsCluster(context, edit = (text) => text) {
  const program = need(context, 'nats-server');
  const ports = [];
  while (new Set(ports).size < 9) ports.push(await freePort());
  const [clients, mqtts, routes] = [0, 3, 6].map((at) => [...new Set(ports)].slice(at, at + 3));
  const shipped = readFileSync('config/nats-cluster.conf', 'utf8');
  const config = scratchFile(
    'cluster.conf',
    edit(shipped.replace(/:622([234])"/g, (_, last) => `:${routes[last - 2]}"`)),
  );
  const servers = ['a', 'b', 'c'].map((NAME, i) => {
    const env = {
      NAME,
      PORT: clients[i],
      MQTT_PORT: mqtts[i],
      ROUTE_PORT: routes[i],
      STORE: `fleet-${NAME}`,
    };
    const cwd = scratch();
    const server = {
      name: NAME,
      url: `nats://127.0.0.1:${clients[i]}`,
      async start() {
        server.running = launch(program, ['-c', config], { cwd, env });
        await until(() => server.running.output.stderr.includes('Server is ready'));
      },
      kill: () => server.running.stop('SIGKILL'),
    };
    return server;
  });
  await Promise.all(servers.map((server) => server.start()));
  return { servers, url: `nats://${clients.map((port) => `127.0.0.1:${port}`).join()}` };
}

export const withPartitions = (count) => (text) =>
  text.replace(/(?<=partition\(|partitions\.)64/g, `${count}`);

export function worker(url, args = [], env = {}) {
  const run = kinecast(['worker', url, ...args], env);
  const share = () => Number([...run.output.stderr.matchAll(/has (\d+) of/g)].at(-1)?.[1]);
  return { ...run, share };
}

export async function natsClient(url) {
  const connection = await connect({ servers: url, maxReconnectAttempts: -1, reconnectTimeWait: 100 });
  onTestFinished(() => connection.close());
  return connection;
}

/** All that the fleet has sent, repeats included. */
export async function keptOutput(connection) {
  const { state } = await (await jetstreamManager(connection)).streams.info('kinecast-output');
  const messages = [];
  if (state.messages === 0) return messages;
  for await (const message of await (
    await jetstream(connection).consumers.get('kinecast-output')
  ).consume()) {
    // A command that came by MQTT is kept too, and may be empty.
    if (message.data.length > 0) messages.push(message.json());
    if (message.seq >= state.last_seq) break;
  }
  return messages;
}

/** The forecasts of each stream in their order, without what only a fleet adds. */
export function forecastsByStream(messages) {
  const streams = {};
  for (const { fleet: _fleet, ...message } of messages) {
    if (['forecast', 'gait'].includes(message.type))
      (streams[message.stream] ??= []).push(JSON.stringify(message));
  }
  return streams;
}
