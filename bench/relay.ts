// The least that any forecaster must do: hears each sample, and answers every tenth with its time.
import type { Socket } from 'node:net';
import mqtt from 'mqtt';

const connect = async (): Promise<mqtt.MqttClient> => {
  const client = await mqtt.connectAsync(process.argv[2]);
  (client.stream as Socket).setNoDelay(true);
  return client;
};
const [source, sink] = [await connect(), await connect()];
source.on('message', (_topic, payload) => {
  const t = Number.parseFloat(payload.toString());
  if (Math.round(100 * t) % 10 === 9) sink.publish('kinecast/a/forecast/relay', JSON.stringify({ t }));
});
await source.subscribeAsync('a', { qos: 1 });
console.error('Connected for samples.\nConnected for answers.');
