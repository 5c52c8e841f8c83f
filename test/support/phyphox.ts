import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

const NAMES = ['acc_time', 'accX', 'accY', 'accZ'];

/** The app's remote access. Its `rows` are of t, x, y and z. */
export async function phyphoxPhone() {
  const phone = { rows: [], session: 'a', polls: 0 };
  const server = createServer((request, response) => {
    const after = new URL(request.url, 'http://phone').searchParams.get('acc_time');
    const newest = phone.rows.at(-1) ?? [null, null, null, null];
    const rows = after === '' ? [newest] : phone.rows.filter(([t]) => t > Number(after));
    const buffer = Object.fromEntries(NAMES.map((name, c) => [name, { buffer: rows.map((row) => row[c]) }]));
    phone.polls++;
    response.end(
      JSON.stringify({ buffer, status: { session: phone.session, measuring: phone.rows.length > 0 } }),
    );
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return Object.assign(phone, { port: server.address().port });
}
