// Home Assistant's device discovery over MQTT, which it has had since 2024.11.
import type { Analysis } from '../../../src/analyses/analysis.js';
import type { Gauge } from '../../../src/analyses/declarations.js';
import { fileNameOf } from '../../transports/file/names.js';
import { presenceText, presenceTopic, streamTopic } from '../../transports/mqtt/topics.js';

export type EntityReading = NonNullable<Gauge['entity']> & {
  key: string;
  analysis: Analysis;
  value: unknown;
};

const KINDS: Record<EntityReading['kind'], object> = {
  measurement: { state_class: 'measurement' },
  total: { state_class: 'total_increasing' },
  text: {},
  problem: { p: 'binary_sensor', device_class: 'problem' },
};

export interface Device {
  prefix: string;
  stream: string;
  readings: readonly EntityReading[];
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

function componentsOf({
  prefix,
  stream,
  readings,
  takesCommands,
}: Device): [key: string, component: object][] {
  const sensors = readings.map(({ key, name, unit, kind }): [string, object] => {
    const source = {
      state_topic: streamTopic(prefix, stream, 'summary'),
      value_template: `{{ value_json.${key} }}`,
    };
    return [key, { p: 'sensor', ...source, name, unit_of_measurement: unit, ...KINDS[kind] }];
  });
  const running = new Set(takesCommands ? readings.map(({ analysis }) => analysis) : []);
  const labels = [...running].flatMap(({ commands }) => Object.entries(commands?.labels ?? {}));
  const buttons = labels.map(([command, name]): [string, object] => [
    command,
    { p: 'button', name, command_topic: streamTopic(prefix, stream, command) },
  ]);
  return [...sensors, ...buttons];
}

export function discoveryText(device: Device): string {
  const { prefix, stream } = device;
  const id = idOf(device);
  const components = componentsOf(device).map(([key, component]) => [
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
