import { randomBytes } from 'node:crypto';

/** From here up, a system hands ports out anew for each socket. */
const FIRST_EPHEMERAL_PORT = 32_768;

/** A counter would hand one sender the saved state of another after a restart. */
export function unnamedSocketName(): string {
  return `websocket-${randomBytes(4).toString('hex')}`;
}

export function udpSenderName({ address, port }: { address: string; port: number }): string {
  return `udp-${address}-${port}`;
}

/** Whether a stream has a name that its sender will not get again, so that nothing would ever open its saved state. */
export function isPassingName(stream: string): boolean {
  const [, port] = /^udp-[\da-f.:]+-(\d+)$/.exec(stream) ?? [];
  return /^websocket-[\da-f]{8}(\/|$)/.test(stream) || Number(port) >= FIRST_EPHEMERAL_PORT;
}
