// Home Assistant's device discovery over MQTT, which it has had since 2024.11.
import { fileNameOf } from '../file/names.js';
import { presenceText, presenceTopic, streamTopic } from './topics.js';

export interface Device {
  prefix: string;
  stream: string;
  hasCondition: boolean;
  takesCommands: boolean;
}

/** Letters, digits, `-` and `_` only. Its hash keeps apart the streams, and the prefixes, that differ in anything else. */
function idOf({ prefix, stream }: Device): string {
  return `kinecast_${fileNameOf(stream)}_${fileNameOf(prefix).slice(-6)}`;
}

export function discoveryTopic(device: Device): string {
  return `homeassistant/device/${idOf(device)}/config`;
}

export function isForHomeAssistant(topic: string, text: string): boolean {
  const isAvailability = topic.endsWith('/availability') && (text === 'online' || text === 'offline');
  return isAvailability || topic.startsWith('homeassistant/device/kinecast_');
}

function componentsOf({ prefix, stream, hasCondition, takesCommands }: Device): Record<string, object> {
  const reading = (field: string, more: object): object => ({
    p: 'sensor',
    state_topic: streamTopic(prefix, stream, 'summary'),
    value_template: `{{ value_json.${field} }}`,
    ...more,
  });
  const button = (command: string, name: string): object => ({
    p: 'button',
    name,
    command_topic: streamTopic(prefix, stream, command),
  });
  const measured = { state_class: 'measurement' };
  const ofCondition = {
    alarm: reading('alarm', { p: 'binary_sensor', name: 'Alarm', device_class: 'problem' }),
    condition: reading('condition', { name: 'Condition' }),
    score: reading('score', { name: 'Condition score', ...measured }),
    vibration: reading('vibration', { name: 'Vibration', unit_of_measurement: 'g', ...measured }),
  };
  return {
    ...(hasCondition && ofCondition),
    steps: reading('steps', { name: 'Steps', unit_of_measurement: 'steps', state_class: 'total_increasing' }),
    cadence: reading('cadence', { name: 'Cadence', unit_of_measurement: 'steps/min', ...measured }),
    ...(hasCondition &&
      takesCommands && { learn: button('learn', 'Learn anew'), accept: button('accept', 'Accept as usual') }),
  };
}

export function discoveryText(device: Device): string {
  const { prefix, stream } = device;
  const id = idOf(device);
  const components = Object.entries(componentsOf(device)).map(([key, component]) => [
    key,
    { ...component, unique_id: `${id}_${key}` },
  ]);
  return JSON.stringify({
    dev: { ids: id, name: stream, mf: 'kinecast', mdl: 'Accelerometer' },
    o: { name: 'kinecast' },
    // It is available only while both kinecast and the sensor are alive.
    availability: [
      {
        topic: presenceTopic(prefix),
        payload_available: presenceText(true),
        payload_not_available: presenceText(false),
      },
      { topic: streamTopic(prefix, stream, 'availability') },
    ],
    availability_mode: 'all',
    cmps: Object.fromEntries(components),
  });
}
