import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { onTestFinished, vi } from 'vitest';

export const until = (check) => vi.waitUntil(check, { timeout: 20_000, interval: 10 });

/** The path of a program. Without it the test is skipped, or fails in CI. */
export function need(context, program) {
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin'];
  const path = folders.map((folder) => join(folder, program)).find((candidate) => existsSync(candidate));
  return path ?? missing(context, program);
}

export function missing(context, what) {
  if (process.env.CI === 'true') throw new Error(`${what} is missing, and CI must have it`);
  console.warn(`Skipped "${context.task.name}": ${what} is missing`);
  return context.skip(`${what} is missing`);
}

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'kinecast-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(name, contents) {
  const path = join(scratch(), name);
  writeFileSync(path, contents);
  return path;
}

/** Starts a program that ends with the test. */
export function launch(program, args, options = {}) {
  const child = spawn(program, args, options);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => {});
  const done = once(child, 'close').then(([code]) => ({ code, ...output }));
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return done;
  };
  onTestFinished(() => stop('SIGKILL'));
  return { child, output, done, stop };
}

export const kinecast = (args, env = {}) =>
  launch(process.execPath, ['dist/adapters/cli/main.js', ...args], {
    env: { ...process.env, KINECAST_LOG_FORMAT: 'text', ...env },
  });

export const parseLines = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export async function isOpen(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

export async function mosquitto(context, { port, settings = ['allow_anonymous true'] } = {}) {
  const program = need(context, 'mosquitto');
  const chosen = port ?? (await freePort());
  const lines = [`user ${userInfo().username}`, `listener ${chosen} 127.0.0.1`, ...settings];
  const { stop } = launch(program, ['-c', scratchFile('mosquitto.conf', `${lines.join('\n')}\n`)]);
  await until(() => isOpen(chosen));
  return { port: chosen, url: `mqtt://127.0.0.1:${chosen}`, stop };
}

export function passwordSettings(context, user, password) {
  const file = join(scratch(), 'passwords');
  spawnSync(need(context, 'mosquitto_passwd'), ['-c', '-b', file, user, password]);
  return [`password_file ${file}`];
}

/** A self-signed certificate for 127.0.0.1, as the paths of its two files. */
export function certificate(context) {
  const folder = scratch();
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request =
    'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  spawnSync(need(context, 'openssl'), [...request.split(' '), '-out', cert, '-keyout', key]);
  return { cert, key };
}

/** Two joined pseudo-terminals: what is written to `board` can be read from `host`. */
export async function serialCable(context, folder = scratch()) {
  const [board, host] = [join(folder, 'board'), join(folder, 'host')];
  const { stop } = launch(need(context, 'socat'), [
    `pty,raw,echo=0,link=${board}`,
    `pty,raw,echo=0,link=${host}`,
  ]);
  await until(() => existsSync(board) && existsSync(host));
  return { board, host, folder, unplug: stop };
}

/** Subscribes to a source until the test ends, and keeps what comes. */
export function watch(create) {
  const seen = { batches: [], notices: [], error: undefined };
  const subscription = create((notice) => seen.notices.push(notice.code)).subscribe({
    next: (batch) => seen.batches.push(batch),
    error: (error) => (seen.error = error),
  });
  onTestFinished(() => subscription.unsubscribe());
  return Object.assign(seen, {
    stop: () => subscription.unsubscribe(),
    connected: (times = 1) =>
      until(() => seen.notices.filter((code) => code === 'connected').length >= times),
  });
}
