import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { printTable } from './measure.js';

const GOOD_BODY = Array.from({ length: 1000 }, (_, i) => `${i / 100},0,0,1\n`).join('');

/** From the first byte sent to the refusal, by the built command under a 256 MB heap. */
export async function benchRefusals(): Promise<void> {
  const command = ['dist/adapters/cli/main.js', 'run', '-', '--listen', '0', '--log-format', 'text'];
  const child = spawn(process.execPath, ['--max-old-space-size=256', ...command]);
  let log = '';
  child.stderr.on('data', (text: Buffer) => (log += text.toString()));
  child.stdin.on('error', () => {});
  const logged = async (pattern: RegExp): Promise<string> => {
    while (!pattern.test(log)) await once(child.stderr, 'data');
    return pattern.exec(log)?.[0] ?? '';
  };
  const address = await logged(/http:\S+\/ingest/);
  const post = async (body: string | Buffer<ArrayBuffer>): Promise<string> =>
    `${(await fetch(address, { method: 'POST', body })).status}`;
  const huge = Buffer.alloc(2 ** 26, '1');
  const attempts: Record<string, () => Promise<string>> = {
    'A good POST of 10 s': () => post(GOOD_BODY),
    'A 64 MB body': () => post(huge),
    '100,000 brackets': () => post('['.repeat(100_000)),
    'An endless line': () => {
      child.stdin.write(GOOD_BODY.slice(0, 100));
      child.stdin.write(huge);
      return logged(/record-too-long/);
    },
  };
  const results: { input: string; answer: string; ms: number }[] = [];
  for (const [input, attempt] of Object.entries(attempts)) {
    const begun = performance.now();
    results.push({ input, answer: await attempt(), ms: performance.now() - begun });
  }
  child.kill();
  printTable(
    'Time until a refusal',
    results.map(({ input, answer, ms }) => ({
      Input: input,
      Answer: answer,
      ms,
      'Against the good POST': ms / results[0].ms,
    })),
  );
}
