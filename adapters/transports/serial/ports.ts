import { readdir } from 'node:fs/promises';
import { SerialPort } from 'serialport';

export interface PortInfo {
  path: string;
  /** The maker and the USB ids, as far as they are known. */
  description: string;
}

export async function listPorts(): Promise<PortInfo[]> {
  try {
    return (await SerialPort.list()).map(({ path, manufacturer, vendorId, productId }) => ({
      path,
      description: [manufacturer, vendorId && `${vendorId}:${productId}`].filter(Boolean).join(' '),
    }));
  } catch (error) {
    if (process.platform !== 'linux') throw error;
    // The library needs udevadm, which containers and small systems lack.
    const names = (await readdir('/dev')).filter((name) => /^(tty(USB|ACM|AMA)|rfcomm)\d+$/.test(name));
    return names.map((name) => ({ path: `/dev/${name}`, description: '' }));
  }
}
