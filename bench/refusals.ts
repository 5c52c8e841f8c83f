import { printTable } from './measure.js';
import { COMMAND, Program } from './processes.js';

const GOOD_BODY = Array.from({ length: 1000 }, (_, i) => `${i / 100},0,0,1\n`).join('');

/** From the first byte sent to the refusal, by the built command under a 256 MB heap. */
export async function benchRefusals(): Promise<void> {
  const program = new Program(process.execPath, [
    '--max-old-space-size=256',
    COMMAND,
    'run',
    '-',
    '--listen',
    '0',
  ]);
  const address = await program.logged(/http:\S+\/ingest/);
  const post = async (body: string | Buffer<ArrayBuffer>): Promise<string> =>
    `${(await fetch(address, { method: 'POST', body })).status}`;
  const huge = Buffer.alloc(2 ** 26, '1');
  const attempts: Record<string, () => Promise<string>> = {
    'A good POST of 10 s': () => post(GOOD_BODY),
    'A 64 MB body': () => post(huge),
    '100,000 brackets': () => post('['.repeat(100_000)),
    'An endless line': () => {
      program.child.stdin.write(GOOD_BODY.slice(0, 100));
      program.child.stdin.write(huge);
      return program.logged(/record-too-long/);
    },
  };
  const results: { input: string; answer: string; ms: number }[] = [];
  for (const [input, attempt] of Object.entries(attempts)) {
    const begun = performance.now();
    results.push({ input, answer: await attempt(), ms: performance.now() - begun });
  }
  await program.stop('SIGKILL');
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
