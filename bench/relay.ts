// The least that any forecaster must do: hears each sample, and answers every tenth with its time.
import { connect } from './mosquitto.js';

const [, , url] = process.argv;
const [source, sink] = [await connect(url), await connect(url)];
source.on('message', (_topic, payload) => {
  const t = Number.parseFloat(payload.toString());
  if (Math.round(100 * t) % 10 === 9) sink.publish('kinecast/a/forecast/relay', JSON.stringify({ t }));
});
await source.subscribeAsync('a', { qos: 1 });
console.error('Connected for samples.\nConnected for answers.');
