import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const COMMAND = 'dist/adapters/cli/main.js';

const LONGEST_WAIT_MS = 300_000;
const TICKS_A_SECOND = 100;

export class MissingProgram extends Error {}

export function findProgram(name: string): string {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const path = folders.map((folder) => join(folder, name)).find((candidate) => existsSync(candidate));
  if (path) return path;
  throw new MissingProgram(`${name} is not installed.`);
}

export async function until(isSo: () => boolean): Promise<void> {
  const deadline = performance.now() + LONGEST_WAIT_MS;
  while (!isSo()) {
    if (performance.now() > deadline) throw new Error(`This never came true: ${isSo.toString()}`);
    await sleep(2);
  }
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export class Program {
  readonly child: ChildProcessWithoutNullStreams;
  private log = '';
  private readonly closed: Promise<unknown>;

  constructor(path: string, args: string[]) {
    this.child = spawn(path, args, { env: { ...process.env, KINECAST_LOG_FORMAT: 'text' } });
    this.closed = once(this.child, 'close');
    this.child.stderr.on('data', (text: Buffer) => (this.log += text.toString()));
    this.child.stdin.on('error', () => {});
    this.child.stdout.resume();
  }

  /** Waits for its standard error to match, and gives the match. */
  async logged(pattern: RegExp): Promise<string> {
    await until(() => pattern.test(this.log) || this.child.exitCode !== null);
    const match = pattern.exec(this.log);
    if (!match) throw new Error(`${this.child.spawnargs.join(' ')} ended: ${this.log}`);
    return match[0];
  }

  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.child.kill(signal);
    await this.closed;
  }
}

export function needProcessFigures(): void {
  if (!existsSync('/proc/self/stat')) throw new MissingProgram('it reads the costs of processes from /proc.');
}

export function cpuSeconds(programs: Program[]): number {
  const ticksOf = ({ child }: Program): number => {
    const [user, system] = readFileSync(`/proc/${child.pid}/stat`, 'utf8')
      .split(') ')[1]
      .split(' ')
      .slice(11, 13);
    return Number(user) + Number(system);
  };
  return programs.reduce((sum, program) => sum + ticksOf(program), 0) / TICKS_A_SECOND;
}

export function residentMegabytes({ child }: Program): number {
  const kilobytes = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1];
  return Number(kilobytes) / 1000;
}

/** A folder and some programs, which are gone once the work is over. */
export class Rig {
  readonly folder: string = mkdtempSync(join(tmpdir(), 'kinecast-bench-'));
  private readonly programs: Program[] = [];

  static async use<Result>(work: (rig: Rig) => Result | Promise<Result>): Promise<Result> {
    const rig = new Rig();
    try {
      return await work(rig);
    } finally {
      await Promise.all(rig.programs.map((program) => program.stop('SIGKILL')));
      rmSync(rig.folder, { recursive: true });
    }
  }

  start(path: string, args: string[]): Program {
    const program = new Program(path, args);
    this.programs.push(program);
    return program;
  }

  /** `checkout` is the folder of a built kinecast. */
  kinecast(args: string[], checkout: string = '.'): Program {
    return this.start(process.execPath, [join(checkout, COMMAND), ...args]);
  }
}
