import type { Sink } from '../../pipelines/sink.js';
import { KinecastError, messageOf, type Notice } from '../../src/messages/errors.js';
import { type Report, reportingOnce } from '../transports/live.js';
import { printable, type SharedLog } from '../views/terminal/terminal.js';
import { redact } from './secrets.js';

const GOOD_NEWS: Notice['code'][] = ['connected', 'overload-over', 'replicas-raised'];

/** Sentences on standard error: plain for a person, or as JSON lines for a log collector. */
export class Log implements SharedLog {
  beforeLine: (() => void) | undefined;
  /** The demo connects only to itself, which is no news. */
  hidesConnections = false;
  isStructured = false;
  pinnedRows = 0;

  /** For a command that may run as a service. */
  chooseFormat(format: 'text' | 'json' | undefined): void {
    this.isStructured = (format ?? (process.stderr.isTTY ? 'text' : 'json')) === 'json';
  }

  line(text: string): void {
    const message = redact(text);
    this.write('info', message, { message });
  }

  /** Our own addresses to open, with the token if a person is watching, and the colour codes of a QR code. */
  verbatim(lines: string[]): void {
    this.beforeLine?.();
    for (const line of lines) {
      if (this.isStructured) this.write('info', line, { message: line.trim() });
      else process.stderr.write(`${line}\n`);
    }
  }

  readonly notice = ({ code, message: said }: Notice, name?: string): void => {
    const [message, stream] = [redact(said), name && redact(name)];
    const about = stream === undefined ? '' : `${stream}: `;
    if (!GOOD_NEWS.includes(code))
      this.write('warning', `warning: ${about}${message} [${code}]`, { code, stream, message });
    else if (code !== 'connected' || !this.hidesConnections) this.write('info', message, { code, message });
  };

  /** For a warning about the settings, which several addresses may lead to. */
  readonly once: Report = reportingOnce({ onNotice: this.notice });

  /** Logs each stream's warnings. */
  readonly warnings: Sink = {
    wants: (type) => type === 'event',
    modelsTaken: () => [],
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
    const message = redact(said);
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
