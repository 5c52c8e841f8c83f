import type { Sink } from '../../pipelines/sink.js';
import { KinecastError, messageOf, type Notice } from '../../src/errors.js';
import { printable, type SharedLog } from '../views/terminal/terminal.js';

/** Sentences on standard error: plain for a person, or as JSON lines for a log collector. */
export class Log implements SharedLog {
  beforeLine: (() => void) | undefined;
  /** The demo connects only to itself, which is no news. */
  hidesConnections = false;
  isStructured = false;

  /** For a command that may run as a service. */
  chooseFormat(format: 'text' | 'json' | undefined): void {
    this.isStructured = (format ?? (process.stderr.isTTY ? 'text' : 'json')) === 'json';
  }

  line(text: string): void {
    this.write('info', text, { message: text });
  }

  /** Our own text, which may hold colour codes, as a QR code does. */
  verbatim(lines: string[]): void {
    for (const line of lines) {
      if (this.isStructured) this.line(line.trim());
      else process.stderr.write(`${line}\n`);
    }
  }

  readonly notice = ({ code, message }: Notice, stream?: string): void => {
    const about = stream === undefined ? '' : `${stream}: `;
    if (code !== 'connected')
      this.write('warning', `warning: ${about}${message} [${code}]`, { code, stream, message });
    else if (!this.hidesConnections) this.write('info', message, { code, message });
  };

  /** Logs each stream's warnings. */
  readonly warnings: Sink = {
    wants: (type) => type === 'event',
    write: (message) => {
      if (message.type === 'event' && message.kind === 'warning') this.notice(message, message.stream);
    },
    drained: async () => {},
    close: async () => {},
  };

  error(error: unknown): void {
    const fault: Notice = {
      code: 'fault',
      message: `This is a fault in kinecast; please report it: ${messageOf(error)}`,
    };
    const { code, message: said } = error instanceof KinecastError ? error : fault;
    // An address that lacks its scheme is quoted like a file's name, password and all.
    const message = said.replace(/(?<=[\s"][\w.-]+:)[^\s@/\\]+@/g, '***@');
    this.write('error', `error: ${message}`, { code, message });
  }

  private write(level: string, text: string, fields: object): void {
    this.beforeLine?.();
    const line = this.isStructured
      ? JSON.stringify({ time: new Date().toISOString(), level, ...fields })
      : text;
    process.stderr.write(`${printable(line)}\n`);
  }
}
