import { badSetting } from '../../../src/messages/errors.js';
import type { Address } from '../network.js';

/** `example` shows a right one, if this is none. */
export function parseUdpAddress(address: string, example: string): Required<Address> {
  const [, inBrackets, name, port] =
    /^udp:\/\/(?:\[([\da-f:.]+)\]:|([\w.-]*):)?(\d{1,5})\/?$/i.exec(address) ?? [];
  if (port === undefined || Number(port) > 65_535)
    throw badSetting(`A UDP address must look like ${example}.`);
  return { host: inBrackets ?? (name || '127.0.0.1'), port: Number(port) };
}
