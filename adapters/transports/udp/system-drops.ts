import { readFile } from 'node:fs/promises';

/** How many datagrams the system has dropped for a full buffer at a port. Only Linux says, so elsewhere it is 0. */
export async function systemDrops(port: number, isIpv6: boolean): Promise<number> {
  const table = await readFile(`/proc/net/udp${isIpv6 ? 6 : ''}`, 'latin1').catch(() => '');
  const ending = `:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  const sockets = table.split('\n').map((line) => line.trim().split(/\s+/));
  return Number(sockets.find(([, local]) => local?.endsWith(ending))?.at(-1) ?? 0);
}
