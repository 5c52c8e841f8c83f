import { GAUGES } from '../../../src/analyses/index.js';
import type { MessageType, StatusMessage } from '../../../src/messages/index.js';
import { isFlowing } from '../../../src/messages/samples.js';
import type { Publisher } from '../../transports/mqtt/publisher.js';
import { streamTopic } from '../../transports/mqtt/topics.js';
import { isPassingName } from '../../transports/unnamed.js';
import type { Keeper } from '../keeper.js';
import { Devices } from './devices.js';
import { discoveryText, discoveryTopic, type EntityReading } from './discovery.js';

const BIRTH_TOPIC = 'homeassistant/status';
/** A recording gives statuses far faster than one a second, and a little slack keeps a live sensor's from being halved. */
const LEAST_INTERVAL_MS = 800;

const ENTITIES = GAUGES.flatMap(({ entity, ...gauge }) => (entity ? { ...gauge, ...entity } : []));

/** Those that have a value, or whose analysis runs and has none yet. */
function readingsOf(status: StatusMessage): EntityReading[] {
  return ENTITIES.flatMap((entity) => {
    const own = entity.read(status);
    // Null is an analysis that has no value yet, and undefined one that does not run.
    const value = entity.otherwise === undefined ? own : (own ?? entity.otherwise);
    if (value === undefined) return [];
    const flag = value ? 'ON' : 'OFF';
    return { ...entity, value: typeof value === 'boolean' ? flag : value };
  });
}

/** Makes each stream a device in Home Assistant, and keeps a small summary of it retained. */
export function homeAssistant(publisher: Publisher, takesCommands: boolean): Keeper {
  const { prefix } = publisher;
  const lastSent = new Map<string, { gist: string; at: number }>();
  const devices = new Devices(publisher);
  publisher.listen(BIRTH_TOPIC, ({ text }) => text === 'online' && publisher.sendRetained());
  publisher.silenceLeftovers(`${prefix}/+/availability`, (text) => text.replace(/^online$/, 'offline'));
  return {
    // Asking for an analysis's messages wakes it, which puts its fields into the status.
    takes: ['status', ...ENTITIES.flatMap(({ analysis }) => (analysis.messageType as MessageType) ?? [])],
    keep(status: StatusMessage): void {
      const { stream, state, t } = status;
      // Its sender will have another name next time, so its device would stay for good.
      if (isPassingName(stream)) return;
      const readings = readingsOf(status);
      const availability = isFlowing(status) ? 'online' : 'offline';
      // A change in anything but a number is sent at once.
      const gist = [
        availability,
        ...readings.map(({ value }) => (typeof value === 'string' ? value : '')),
      ].join();
      const last = lastSent.get(stream);
      if (last?.gist === gist && state !== 'ended' && performance.now() - last.at < LEAST_INTERVAL_MS) return;
      const device = { prefix, stream, readings, takesCommands };
      const values = Object.fromEntries(readings.map(({ key, value }) => [key, value]));
      const topic = discoveryTopic(device);
      // One that was deleted stays so, until its sensor sends.
      const isDue = devices.has(topic) ? last?.gist !== gist : isFlowing(status) || !last;
      if (isDue) devices.announce(topic, discoveryText(device));
      publisher.retain(
        streamTopic(prefix, stream, 'summary'),
        JSON.stringify({ type: 'summary', v: 1, t, ...values }),
      );
      publisher.retain(streamTopic(prefix, stream, 'availability'), availability);
      if (state === 'ended') lastSent.delete(stream);
      else lastSent.set(stream, { gist, at: performance.now() });
    },
  };
}
