import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { freePort, kinecast, until } from './parts.js';

/** The built command with a server, and ways to talk to it. */
export async function served(args = [], env = {}, givenPort) {
  const port = givenPort ?? (await freePort());
  const run = kinecast(['run', '--listen', `${port}`, ...args], env);
  await until(() => run.output.stderr.includes('Samples in'));
  const get = (path) => fetch(`http://127.0.0.1:${port}${path}`);
  return {
    ...run,
    port,
    get,
    statuses: async () => (await get('/streams')).json(),
    async post(stream, body) {
      const address = `http://127.0.0.1:${port}/ingest?stream=${encodeURIComponent(stream)}`;
      const response = await fetch(address, { method: 'POST', body });
      return { status: response.status, ...(await response.json()) };
    },
    async dial(path, options) {
      const socket = new WebSocket(`ws://127.0.0.1:${port}${path}`, options);
      onTestFinished(() => socket.terminate());
      await once(socket, 'open');
      return socket;
    },
  };
}

/** Rows of a walk as CSV, with the times that they have in the whole of it. */
export const csvPart = (rows, from, to) =>
  `t,x,y,z\n${rows
    .slice(from, to)
    .map((row, i) => `${(from + i) / 100},${row.join()}\n`)
    .join('')}`;

/** A live sensor on a WebSocket. It sends `rows` at once, and then `rest(i)` for each further sample, at the real pace. */
export async function liveSensor(run, stream, rows, rest) {
  const socket = await run.dial(`/ingest?stream=${encodeURIComponent(stream)}`);
  let sent = 0;
  const send = (more) => socket.send(JSON.stringify(more.map(([x, y, z]) => ({ t: sent++ / 100, x, y, z }))));
  const sensor = { rest, send, socket, stop: () => clearInterval(timer) };
  const timer = setInterval(() => send(Array.from({ length: 10 }, (_, i) => sensor.rest(sent + i))), 100);
  socket.on('error', sensor.stop).on('close', sensor.stop);
  onTestFinished(sensor.stop);
  send(rows);
  return sensor;
}
