import { BoundedMap } from '../../../src/helpers/maps.js';
import type { Heard, Publisher } from '../../transports/mqtt/publisher.js';

type Components = Record<string, { p?: unknown } | undefined>;

const OWN_TOPICS = 'homeassistant/device/kinecast_';
const MOST_DEVICES = 20_000;

function configIn(text: string): { cmps?: Components } {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}

/** Keeps the devices' configurations retained, by Home Assistant's rules for taking a component or a device away. */
export class Devices {
  /** By topic: the configuration that Home Assistant may have, and the one that it should. */
  private readonly earlier = new BoundedMap<string, string>(MOST_DEVICES);
  private readonly own = new BoundedMap<string, string>(MOST_DEVICES);

  constructor(private readonly publisher: Publisher) {
    publisher.listen('homeassistant/device/+/config', (heard) => this.hear(heard));
  }

  has(topic: string): boolean {
    return this.own.has(topic);
  }

  announce(topic: string, text: string): void {
    const earlier = this.own.get(topic) ?? this.earlier.get(topic);
    this.earlier.delete(topic);
    this.own.set(topic, text);
    const config = configIn(text);
    // A component that is merely left out stays, at its last state. One with nothing but its platform is removed.
    const gone = Object.entries(configIn(earlier ?? '').cmps ?? {}).filter(([key]) => !config.cmps?.[key]);
    const stubs = Object.fromEntries(gone.map(([key, component]) => [key, { p: component?.p }]));
    if (gone.length > 0)
      this.publisher.retain(topic, JSON.stringify({ ...config, cmps: { ...config.cmps, ...stubs } }));
    this.publisher.retain(topic, text);
  }

  private hear({ topic, text, isRetained }: Heard): void {
    if (!topic.startsWith(OWN_TOPICS)) return;
    const own = this.own.get(topic);
    // Home Assistant empties the topic of a device that its user deletes.
    if (text === '') this.publisher.forget(topic);
    if (text === '' || isRetained) this.own.delete(topic);
    if (isRetained) this.earlier.set(topic, text);
    if (isRetained && own !== undefined) this.announce(topic, own);
  }
}
