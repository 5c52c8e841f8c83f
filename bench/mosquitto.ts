import { writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import mqtt, { type MqttClient } from 'mqtt';
import { findProgram, freePort, type Rig } from './processes.js';

/** Returns its address. */
export async function startMosquitto(rig: Rig): Promise<string> {
  const port = await freePort();
  const config = join(rig.folder, `mosquitto-${port}.conf`);
  const settings = [
    `user ${userInfo().username}`,
    `listener ${port} 127.0.0.1`,
    'allow_anonymous true',
    'set_tcp_nodelay true',
  ];
  writeFileSync(config, `${settings.join('\n')}\n`);
  await rig.start(findProgram('mosquitto'), ['-c', config]).logged(/running/);
  return `mqtt://127.0.0.1:${port}`;
}

export async function connect(url: string): Promise<MqttClient> {
  const client = await mqtt.connectAsync(url);
  (client.stream as Socket).setNoDelay(true);
  return client;
}
