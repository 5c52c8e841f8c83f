import { Log, printable } from '../log.js';

export async function portsCommand(): Promise<void> {
  const { listPorts } = await import('../../transports/serial/index.js');
  const ports = await listPorts();
  if (ports.length === 0)
    new Log().line('No serial port was found; plug the board in with a cable that carries data.');
  for (const { path, description } of ports) {
    process.stdout.write(`${printable(`serial:${path}  ${description}`).trimEnd()}\n`);
  }
}
