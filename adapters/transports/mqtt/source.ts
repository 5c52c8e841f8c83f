import { createHash } from 'node:crypto';
import type { MqttClient } from 'mqtt';
import { Observable } from 'rxjs';
import { limitsIn } from '../../../src/engine/limits.js';
import { quote } from '../../../src/helpers/text.js';
import type { InputCode } from '../../../src/messages/codes.js';
import { KinecastError } from '../../../src/messages/errors.js';
import type { Batch } from '../../../src/signal/reading.js';
import { type IntakeOptions, withIntake } from '../intake.js';
import { NotReady, reconnecting, reportingOnce } from '../live.js';
import { Watchdog } from '../watchdog.js';
import { ANSWER_SECONDS, connectOnce, diallingOf, type MqttOptions } from './connection.js';
import { decodeTopic } from '../../formats/topic-payloads.js';
import { Redelivery, type Take } from './redelivery.js';
import { checkedFilter } from './topics.js';
import { parseMqttUrl } from './url.js';

const PING_WHILE_BUSY_MS = 5000;
const NO_SUBACK = `has not answered the subscription in ${ANSWER_SECONDS} s (no SUBACK); check that it is not overloaded, and that this user may subscribe`;

/** `isIgnored` sees each message's topic and its first characters. */
export function subscribe(
  address: string,
  options: MqttOptions & IntakeOptions,
  isIgnored: (topic: string, start: string) => boolean,
): Observable<Batch> {
  const url = parseMqttUrl(address);
  const filter = checkedFilter(url.path);
  const { maxName } = limitsIn(options);
  // Two sources may share a session's name, and the broker would let only one of them stay.
  const suffix = createHash('sha256').update(filter).digest('hex').slice(0, 6);
  const dialling = diallingOf(url, options, options.session && `${options.session}-${suffix}`);
  return withIntake(options, (intake) => {
    const report = reportingOnce(options);
    const ignore = (code: InputCode, message: string): Batch[] => {
      report(code, message);
      return [];
    };
    const decode = (topic: string, payload: Buffer): Batch[] => {
      if (isIgnored(topic, payload.toString('latin1', 0, 32))) return [];
      if (topic.length > maxName) {
        return ignore(
          'name-too-long',
          `Topics of more than ${maxName} characters, such as ${quote(topic)}, are ignored (--max-name).`,
        );
      }
      return (
        decodeTopic(intake.decoders, topic, payload, options.columns) ??
        ignore(
          'lone-value',
          `Topics with a lone value and no axis in their name, such as ${quote(topic)}, are ignored; --columns can name three.`,
        )
      );
    };
    const redelivery = new Redelivery(Boolean(options.session));
    const connect = (onOpen: () => void): Observable<never> =>
      new Observable<never>((subscriber) => {
        let [isFeeding, wasHeard] = [false, false];
        const take: Take = ({ topic, payload, retain }, done) => {
          // The flag is set only on what was kept from before we subscribed, which is stale.
          const pending = retain ? undefined : intake.feed(decode(topic, payload as Buffer));
          const finish = (): void => {
            [isFeeding, wasHeard] = [false, true];
            done();
          };
          isFeeding = true;
          if (pending) void pending.then(finish);
          else finish();
        };
        const listen = (client: MqttClient): void => {
          // The answers to a ping and to the subscription wait behind any backlog, so messages count as signs of life.
          const answer = new Watchdog(
            ANSWER_SECONDS,
            () => subscriber.error(new NotReady(NO_SUBACK)),
            options.scheduler,
          );
          const pinging = setInterval(() => {
            if (!isFeeding && !wasHeard) return;
            wasHeard = false;
            if (answer.isRunning) answer.renew();
            client.reschedulePing(true);
            client.sendPing();
          }, PING_WHILE_BUSY_MS);
          subscriber.add(() => clearInterval(pinging));
          subscriber.add(() => answer.stop());
          answer.renew();
          client.subscribe(filter, { qos: options.qos ?? 1 }, (error, _granted, reply) => {
            answer.stop();
            if (!error) onOpen();
            else subscriber.error(reply ? subscriptionRefused(url.name, filter) : error);
          });
        };
        const session = { clean: !options.session, incomingStore: redelivery.storeFor(take) };
        return connectOnce(dialling, session, (client) => redelivery.attach(client, take)).subscribe({
          next: listen,
          error: (error: unknown) => subscriber.error(error),
        });
      });
    return reconnecting(`${url.name}/${filter}`, connect, options);
  });
}

function subscriptionRefused(name: string, filter: string): KinecastError {
  const message = `The broker ${name} refused the subscription to ${quote(filter)}; let this user read it.`;
  return new KinecastError('subscription-refused', message);
}
