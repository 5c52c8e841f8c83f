import { KinecastError, messageOf, type Notice } from '../../src/errors.js';

/** Text from a device must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '\uFFFD');
}

/** Sentences for a person, on standard error. */
export class Log {
  /** Called before each line, so that a live view can make room. */
  beforeLine: (() => void) | undefined;
  /** The demo connects only to itself, which is no news. */
  hidesConnections = false;

  line(text: string): void {
    this.beforeLine?.();
    process.stderr.write(`${printable(text)}\n`);
  }

  /** Our own text, which may hold colour codes, as a QR code does. */
  verbatim(lines: string[]): void {
    for (const line of lines) process.stderr.write(`${line}\n`);
  }

  readonly notice = ({ code, message }: Notice): void => {
    if (code !== 'connected') this.line(`warning: ${message} [${code}]`);
    else if (!this.hidesConnections) this.line(message);
  };

  error(error: unknown): void {
    const fault = `This is a fault in kinecast; please report it: ${messageOf(error)}`;
    this.line(`error: ${error instanceof KinecastError ? error.message : fault}`);
  }
}
