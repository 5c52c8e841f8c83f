import type { Observable } from 'rxjs';
import { MESSAGE_TYPES } from '../../../src/messages/index.js';
import type { Batch } from '../../../src/signal/reading.js';
import type { IntakeOptions } from '../../transports/intake.js';
import type { MqttOptions } from '../../transports/mqtt/connection.js';
import { subscribe } from '../../transports/mqtt/source.js';
import { isForHomeAssistant } from '../home-assistant/discovery.js';
import { RETAINED_TYPES } from './retained-states.js';

const OWN_TYPES = [...MESSAGE_TYPES, ...RETAINED_TYPES, 'presence', 'summary'];
const OWN_OUTPUT = new RegExp(`^\\{"type":"(${OWN_TYPES.join('|')})","v":`);

/**
 * Subscribes to `mqtt://HOST:PORT/FILTER`, or likewise by `mqtts`, `mqtt+ws` or `mqtt+wss`, and reconnects when
 * the broker is lost. Each topic is a stream, unless its payloads name their devices. What kinecast itself publishes
 * is passed over.
 */
export function fromMqtt(address: string, options: MqttOptions & IntakeOptions = {}): Observable<Batch> {
  return subscribe(
    address,
    options,
    (topic, start) => OWN_OUTPUT.test(start) || isForHomeAssistant(topic, start),
  );
}
