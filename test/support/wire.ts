import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import mqtt from 'mqtt';
import { onTestFinished } from 'vitest';
import { until } from './parts.js';

/** A TCP relay on loopback that can lose what goes one way, and be cut. */
export async function wire(targetPort) {
  const pairs = new Set();
  const lost = { up: undefined, down: undefined };
  const lastWords = {};
  const server = createServer({ noDelay: true }, (client) => {
    const target = connect({ port: targetPort, host: '127.0.0.1', noDelay: true });
    const pair = { client, target };
    pairs.add(pair);
    for (const [way, from, to] of [
      ['up', client, target],
      ['down', target, client],
    ]) {
      from.on('data', (bytes) => (lost[way] === undefined ? to.write(bytes) : (lost[way] += bytes.length)));
      from.on('data', (bytes) => lastWords[way] && bytes.includes(lastWords[way]) && (lost[way] ??= 0));
      from.on('error', () => {}).on('close', () => pair.isHalfCut || to.end());
    }
  }).listen(0, '127.0.0.1');
  const cut = () => {
    for (const { client, target } of pairs) for (const socket of [client, target]) socket.destroy();
    pairs.clear();
    lastWords.up = lastWords.down = undefined;
    lost.up = lost.down = undefined;
  };
  onTestFinished(() => {
    server.close();
    cut();
  });
  await once(server, 'listening');
  return {
    port: server.address().port,
    cut,
    /** `up` is from the client. */
    lose: (way) => (lost[way] = 0),
    loseAfter: (way, text) => (lastWords[way] = text),
    hasLost: (way, bytes = 1) => until(() => lost[way] >= bytes),
    /** The server does not learn of it. */
    cutClientSide() {
      for (const pair of pairs) {
        pair.isHalfCut = true;
        pair.client.destroy();
      }
    },
  };
}

export async function mqttClient(url, options) {
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 0, ...options }, false);
  onTestFinished(() => client.end(true));
  return client;
}

/** The texts that come on some topics. */
export async function overhear(url, filter, options) {
  const heard = [];
  const client = await mqttClient(url, options);
  await client.on('message', (_topic, payload) => heard.push(payload.toString())).subscribeAsync(filter);
  return heard;
}
