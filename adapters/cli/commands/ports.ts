import { listPorts } from '../../transports/serial/index.js';
import { printable } from '../../views/terminal/terminal.js';
import { Log } from '../log.js';

export async function portsCommand(): Promise<number> {
  const ports = await listPorts();
  if (ports.length === 0)
    new Log().line('No serial port was found; plug the board in with a cable that carries data.');
  for (const { path, description } of ports) {
    process.stdout.write(`${printable(`serial:${path}  ${description}`).trimEnd()}\n`);
  }
  return 0;
}
