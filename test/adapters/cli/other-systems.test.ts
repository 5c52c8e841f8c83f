import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { reachableHosts } from '../../../adapters/cli/own-addresses.js';
import { fromSimulator } from '../../../adapters/transports/simulator/index.js';
import { collect } from '../../support/signals.js';

const adapter = (address, mac = 'a4:83:e7:01:02:03') => [{ address, mac, family: 'IPv4', internal: false }];

test.each([
  [
    'Windows',
    {
      'Ethernet 2': adapter('192.168.56.1', '0a:00:27:00:00:05'),
      'vEthernet (WSL)': adapter('172.28.96.1', '00:15:5d:01:02:03'),
      Tailscale: adapter('100.101.102.103', '00:00:00:00:00:00'),
      Ethernet: adapter('169.254.3.4'),
      'Wi-Fi': adapter('10.0.0.23'),
    },
  ],
  [
    'macOS',
    { bridge100: adapter('192.168.64.1'), utun4: adapter('192.168.200.7'), en0: adapter('10.0.0.23') },
  ],
  [
    'a Hyper-V host',
    { 'vEthernet (Default Switch)': adapter('192.168.80.1'), 'vEthernet (External)': adapter('10.0.0.23') },
  ],
])('on %s, --lan prefers the real adapter, and keeps the others', (_system, adapters) => {
  const hosts = reachableHosts('0.0.0.0', adapters);
  expect([hosts[0], hosts.length]).toEqual(['10.0.0.23', Object.keys(adapters).length + 1]);
});

test('pacing never asks for a negative timeout, which Node 24 warns of', async () => {
  onTestFinished(() => vi.restoreAllMocks());
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => (now += 7));
  const timers = vi.spyOn(globalThis, 'setTimeout');
  await collect(fromSimulator({ seconds: 1 }));
  const waits = timers.mock.calls.map(([, ms]) => ms ?? 0);
  expect([waits.length > 0, waits.filter((ms) => ms < 0)]).toEqual([true, []]);
});

test("no flag in the README follows a bare --, which npm's PowerShell script drops, and it names the tests' Node", () => {
  const readme = readFileSync('README.md', 'utf8');
  expect(readme).not.toMatch(/npm \w+ -- -/);
  for (const [, script] of readme.matchAll(/npm run ([\w:]+)/g))
    expect(JSON.parse(readFileSync('package.json', 'utf8')).scripts).toHaveProperty([script]);
  const [, oldest] = /\^(20\.\d+)/.exec(
    JSON.parse(readFileSync('node_modules/vite/package.json', 'utf8')).engines.node,
  );
  expect(readme).toContain(`Node ${oldest} or later`);
});
