import type { MqttClient } from 'mqtt';
import { defer, Observable, switchMap } from 'rxjs';
import { KinecastError } from '../../src/errors.js';
import type { Batch } from '../../src/signal/reading.js';
import { quote } from '../../src/text.js';
import { LONGEST_STREAM_NAME } from '../formats/collector.js';
import type { DecodeOptions } from '../formats/decoder.js';
import { DecoderPool } from '../formats/decoder-pool.js';
import { deliver, reconnecting } from '../live.js';
import { connectOnce, type MqttOptions } from './connection.js';
import { checkedFilter } from './topics.js';
import { parseMqttUrl } from './url.js';

const OWN_OUTPUT = /^\{"type":"(forecast|event|status|samples|detail)","v":/;

/**
 * Subscribes to `mqtt://HOST:PORT/FILTER` or `mqtts://…`, and reconnects when the broker is lost.
 * Each topic is a stream, unless its payloads name their devices.
 */
export function fromMqtt(address: string, options: MqttOptions & DecodeOptions = {}): Observable<Batch> {
  const url = parseMqttUrl(address);
  const filter = checkedFilter(url.path);
  return defer(() => {
    const decoders = new DecoderPool(options);
    const reported = new Set<string>();
    const ignore = (code: string, message: string): Batch[] => {
      if (!reported.has(code)) options.onNotice?.({ code, message });
      reported.add(code);
      return [];
    };
    const decode = (topic: string, payload: Buffer): Batch[] => {
      if (OWN_OUTPUT.test(payload.toString('latin1', 0, 32))) return [];
      if (topic.length > LONGEST_STREAM_NAME) {
        return ignore(
          'name-too-long',
          `Topics of more than ${LONGEST_STREAM_NAME} characters, such as ${quote(topic)}, are ignored.`,
        );
      }
      return (
        decoders.fromTopic(topic, payload) ??
        ignore(
          'lone-value',
          `Topics with a lone value and no axis in their name, such as ${quote(topic)}, are ignored; --columns can name three.`,
        )
      );
    };
    const listen = (client: MqttClient, onOpen: () => void): Observable<Batch> =>
      new Observable<Batch>((subscriber) => {
        client.on('message', (topic, payload, { retain }) => {
          // The flag is set only on what was kept from before we subscribed, which is stale.
          if (!retain) deliver(decode(topic, payload), subscriber);
        });
        client.subscribe(filter, { qos: 1 }, (error, _granted, reply) => {
          if (!error) onOpen();
          else subscriber.error(reply ? subscriptionRefused(url.name, filter) : error);
        });
      });
    const connect = (onOpen: () => void): Observable<Batch> =>
      connectOnce(url, options).pipe(switchMap((client) => listen(client, onOpen)));
    return reconnecting(`${url.name}/${filter}`, connect, options);
  });
}

function subscriptionRefused(name: string, filter: string): KinecastError {
  const message = `The broker ${name} refused the subscription to ${quote(filter)}; let this user read it.`;
  return new KinecastError('subscription-refused', message);
}
