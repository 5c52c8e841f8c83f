import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { serve } from '../../../adapters/server/index.js';

test('a peer that answers no ping is cut, and one that answers stays', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
  const server = await serve({ port: 0 });
  onTestFinished(() => server.close());
  const address = `ws://127.0.0.1:${server.address.port}/ingest`;
  const [alive, dead] = [true, false].map((autoPong) => new WebSocket(address, { autoPong }));
  await Promise.all([once(alive, 'open'), once(dead, 'open')]);
  const roundTrip = () => {
    alive.ping();
    return once(alive, 'pong');
  };
  vi.advanceTimersByTime(15_000);
  await once(alive, 'ping');
  await roundTrip();
  vi.advanceTimersByTime(15_000);
  await once(dead, 'close');
  await roundTrip();
  expect(alive.readyState).toBe(WebSocket.OPEN);
});
