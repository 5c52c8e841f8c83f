import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { flagOf, SCHEMA, SETTING_KEYS, variableOf } from '../../../config/schema.js';
import { freePort, launch, scratch, scratchFile, until } from '../../support/parts.js';

/** Each half of a secret is one of these, so that a part of it is found too. */
const MARKS = /zq7left|zq7right/i;
const odd = fc.string({ unit: fc.constantFrom(...' :/@?&=#%*!,"\'\\{[|é1a'.split('')), maxLength: 2 });
const secrets = fc
  .tuple(odd, odd, odd, fc.constantFrom('', 'x'.repeat(60)))
  .map(([a, b, c, long]) => `${a}Zq7left${b}Zq7right${long}${c}`);

const SCHEMES = ['mqtt', 'mqtts', 'mqtt+ws', 'ws', 'wss', 'nats', 'http', 'udp', 'phyphox', 'mqqt'];
const starts = fc.oneof(
  {
    weight: 4,
    arbitrary: fc
      .tuple(fc.constantFrom(...SCHEMES), fc.constantFrom('://', '://', '://', ':/', '//', ':', ':///'))
      .map((parts) => parts.join('')),
  },
  { weight: 1, arbitrary: fc.constant('') },
);
// Nothing listens on this port.
const addressesAt = (port) =>
  fc
    .tuple(starts, secrets, fc.boolean(), fc.constantFrom('token', 'password', 'api_key'))
    .map(([start, secret, isLogin, name]) =>
      isLogin
        ? `${start}me:${secret}@127.0.0.1:${port}/imu`
        : `${start}127.0.0.1:${port}/feed?${name}=${secret}`,
    );

const SECRET_KEYS = ['token', 'mqttPassword', 'natsPassword'];
/** A state folder or a recording would be made under the name that it was given, as it should. */
const OTHER_KEYS = SETTING_KEYS.filter(
  (key) => SCHEMA[key].argument && !['state', 'record', 'to'].includes(key),
);
const yaml = (text) => ['--config', scratchFile('kinecast.yaml', text)];

const WAYS = {
  flag: (key, value) => ({ args: [flagOf(key), value] }),
  'mistyped flag': (key, value) => ({ args: [`${flagOf(key)}x=${value}`] }),
  variable: (key, value) => ({ env: { [variableOf(key)]: value } }),
  JSON: (key, value) => ({ args: yaml(JSON.stringify({ [key]: value })) }),
  'unquoted YAML': (key, value) => ({ args: yaml(`${key}: ${value}\n`) }),
  'YAML with no space': (key, value) => ({ args: yaml(`hop: 1s\n${key}:${value}\n`) }),
  'YAML in braces': (key, value) => ({ args: yaml(`{ ${key}: ${value} }`) }),
};

async function outputOf(args, env) {
  const [cwd, port] = [scratch(), await freePort()];
  const node = ['--require', resolve('test/support/no-lookups.cjs'), resolve('dist/adapters/cli/main.js')];
  const run = launch(process.execPath, [...node, ...args], {
    cwd,
    env: { ...process.env, KINECAST_LISTEN: `${port}`, ...env },
  });
  await until(() => run.child.exitCode !== null || /Trying again|Listening for/.test(run.output.stderr));
  const page = (path) =>
    fetch(`http://127.0.0.1:${port}${path}`).then(
      (response) => response.text(),
      () => '',
    );
  const pages = await Promise.all(['/healthz', '/metrics', '/streams'].map(page));
  const { stdout, stderr } = await run.stop('SIGKILL');
  expect(stderr).not.toBe('');
  return [stdout, stderr, ...pages, ...readdirSync(cwd)].join('\n');
}

const expectNoLeak = (arbitrary, numRuns, call) =>
  fc.assert(
    fc.asyncProperty(arbitrary, async (drawn) => {
      const { args, env } = call(drawn);
      expect(await outputOf(args, env)).not.toMatch(MARKS);
    }),
    { seed: 17, numRuns, endOnFailure: true },
  );

const closed = await freePort();
const [addresses, ways] = [addressesAt(closed), fc.constantFrom(...Object.keys(WAYS))];
const waitingRun = ({ args = [], env }) => ({
  args: ['run', `mqtt://me@127.0.0.1:${closed}/a`, ...args],
  env,
});

test('a secret in a source never appears in any output', () =>
  expectNoLeak(
    fc.tuple(fc.constantFrom('run', 'run', 'inspect', 'evaluate', 'worker', 'watch', undefined), addresses),
    50,
    ([command, address]) => ({
      args:
        command === 'run'
          ? [command, address, `ws://127.0.0.1:${closed}`]
          : [command, address].filter(Boolean),
    }),
  ));

test('nor one in a sink', () =>
  expectNoLeak(fc.tuple(ways, addresses), 40, ([way, address]) => waitingRun(WAYS[way]('to', address))));

test('nor a password or a token, however it is given', () =>
  expectNoLeak(fc.tuple(ways, fc.constantFrom(...SECRET_KEYS), secrets), 40, ([way, key, secret]) =>
    waitingRun(WAYS[way](key, secret)),
  ));

test('nor an address that was put in any other setting', () =>
  expectNoLeak(fc.tuple(ways, fc.constantFrom(...OTHER_KEYS), addresses), 40, ([way, key, address]) =>
    waitingRun(WAYS[way](key, address)),
  ));
