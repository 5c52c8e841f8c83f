import { createHash } from 'node:crypto';
import type { MqttClient } from 'mqtt';
import { defer, Observable, switchMap } from 'rxjs';
import type { InputCode } from '../../../src/codes.js';
import { KinecastError } from '../../../src/errors.js';
import { MESSAGE_TYPES } from '../../../src/messages.js';
import type { Batch } from '../../../src/signal/reading.js';
import { limitsIn } from '../../../src/engine/limits.js';
import { quote } from '../../../src/text.js';
import { IngestScheduler, type IngestOptions } from '../ingest-scheduler.js';
import type { DecodeOptions } from '../../formats/decoder.js';
import { DecoderPool } from '../../formats/decoder-pool.js';
import { reconnecting, reportingOnce } from '../live.js';
import { connectOnce, type MqttOptions } from './connection.js';
import { isForHomeAssistant } from './discovery.js';
import { checkedFilter } from './topics.js';
import { parseMqttUrl } from './url.js';

const PING_WHILE_BUSY_MS = 5000;
const OWN_OUTPUT = new RegExp(
  `^\\{"type":"(${[...MESSAGE_TYPES, 'presence', 'condition', 'summary'].join('|')})","v":`,
);

/**
 * Subscribes to `mqtt://HOST:PORT/FILTER` or `mqtts://…`, and reconnects when the broker is lost.
 * Each topic is a stream, unless its payloads name their devices.
 */
export function fromMqtt(
  address: string,
  options: MqttOptions & DecodeOptions & IngestOptions = {},
): Observable<Batch> {
  const url = parseMqttUrl(address);
  const filter = checkedFilter(url.path);
  const { maxName } = limitsIn(options);
  // Two sources may share a session's name, and the broker would let only one of them stay.
  const suffix = createHash('sha256').update(filter).digest('hex').slice(0, 6);
  const session = options.session ? { clientId: `${options.session}-${suffix}`, clean: false } : {};
  return defer(() => {
    const decoders = new DecoderPool(options);
    const report = reportingOnce(options);
    const ignore = (code: InputCode, message: string): Batch[] => {
      report(code, message);
      return [];
    };
    const decode = (topic: string, payload: Buffer): Batch[] => {
      const start = payload.toString('latin1', 0, 32);
      if (OWN_OUTPUT.test(start) || isForHomeAssistant(topic, start)) return [];
      if (topic.length > maxName) {
        return ignore(
          'name-too-long',
          `Topics of more than ${maxName} characters, such as ${quote(topic)}, are ignored (--max-name).`,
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
        const scheduler = new IngestScheduler(subscriber, options);
        let [isFeeding, wasHeard] = [false, false];
        // The answer to a ping waits behind any backlog, so messages themselves count as signs of life.
        const pinging = setInterval(() => {
          if (!isFeeding && !wasHeard) return;
          wasHeard = false;
          client.reschedulePing(true);
          client.sendPing();
        }, PING_WHILE_BUSY_MS);
        subscriber.add(() => clearInterval(pinging));
        // The client acknowledges a message, and reads the next, only once this calls back.
        client.handleMessage = ({ topic, payload, retain }, done) => {
          // The flag is set only on what was kept from before we subscribed, which is stale.
          const pending = retain ? undefined : scheduler.feed(decode(topic, payload as Buffer));
          const finish = (): void => {
            [isFeeding, wasHeard] = [false, true];
            done();
          };
          isFeeding = true;
          if (pending) void pending.then(finish);
          else finish();
        };
        client.subscribe(filter, { qos: options.qos ?? 1 }, (error, _granted, reply) => {
          if (!error) onOpen();
          else subscriber.error(reply ? subscriptionRefused(url.name, filter) : error);
        });
      });
    const connect = (onOpen: () => void): Observable<Batch> =>
      connectOnce(url, options, session).pipe(switchMap((client) => listen(client, onOpen)));
    return reconnecting(`${url.name}/${filter}`, connect, options);
  });
}

function subscriptionRefused(name: string, filter: string): KinecastError {
  const message = `The broker ${name} refused the subscription to ${quote(filter)}; let this user read it.`;
  return new KinecastError('subscription-refused', message);
}
