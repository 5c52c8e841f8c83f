import { type NetworkInterfaceInfo, networkInterfaces } from 'node:os';

/** Bridges of containers and virtual machines on Linux. They come and go, and no phone can reach them. */
const LINUX_BRIDGE = /^(docker|br-|veth[\da-f]|virbr|vmnet|vboxnet)/;
const VIRTUAL_NAME =
  /vEthernet|VirtualBox|VMware|Hyper-V|WSL|VPN|tailscale|ZeroTier|^(bridge\d|vmenet|vnic|utun|tun|tap|wg|zt|ppp)/i;
/** Windows may call such an adapter just "Ethernet 2". These begin those of VirtualBox, VMware, Hyper-V, Parallels and tunnels. */
const VIRTUAL_MAC = /^(0a:00:27|00:50:56:c0|00:15:5d|00:1c:42|00:00:00)/i;

/** Each counts against an address more than all that follow it. */
const DOUBTS: ((name: string, info: NetworkInterfaceInfo) => boolean)[] = [
  (_name, { address }) => address.startsWith('169.254.'),
  // A computer is the first address only of a network that it has made itself.
  (_name, { address }) => address.endsWith('.1'),
  (name, { mac }) => VIRTUAL_NAME.test(name) || VIRTUAL_MAC.test(mac),
  (_name, { address }) => !address.startsWith('192.168.'),
];

/** The addresses that others can reach a server at, the likeliest first. The last is this machine's own. */
export function reachableHosts(
  host: string = '127.0.0.1',
  adapters?: ReturnType<typeof networkInterfaces>,
): string[] {
  if (host !== '0.0.0.0' && host !== '::') return [host];
  const outward = Object.entries(adapters ?? networkInterfaces())
    .filter(([name]) => !LINUX_BRIDGE.test(name))
    .flatMap(([name, infos = []]) =>
      infos
        .filter(({ family, internal }) => family === 'IPv4' && !internal)
        .map((info) => ({
          address: info.address,
          doubt: DOUBTS.reduce((sum, holds) => 2 * sum + Number(holds(name, info)), 0),
        })),
    );
  return [...outward.sort((a, b) => a.doubt - b.doubt).map(({ address }) => address), '127.0.0.1'];
}
