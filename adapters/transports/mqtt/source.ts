import { createHash } from 'node:crypto';
import type { MqttClient } from 'mqtt';
import { Observable } from 'rxjs';
import { limitsIn } from '../../../src/engine/limits.js';
import { quote } from '../../../src/helpers/text.js';
import { KinecastError } from '../../../src/messages/errors.js';
import type { Batch } from '../../../src/signal/reading.js';
import { Backlog } from '../backlog.js';
import { type IntakeOptions, withIntake } from '../intake.js';
import { NotReady, reconnecting, reportingOnce } from '../live.js';
import { Watchdog } from '../watchdog.js';
import { ANSWER_SECONDS, connectOnce, diallingOf, type MqttOptions } from './connection.js';
import { decodeTopic } from '../../formats/topic-payloads.js';
import { Redelivery, type Take } from './redelivery.js';
import { checkedFilter } from './topics.js';
import { parseMqttUrl } from './url.js';

const BACKLOG_BYTES = 2 ** 20;
/** A message counts as no more than this, so that one long message stops no other topic. */
const HEAVIEST_MESSAGE = BACKLOG_BYTES / 4;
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
    const read = (topic: string, payload: Buffer): Promise<unknown> | void => {
      if (isIgnored(topic, payload.toString('latin1', 0, 32))) return;
      if (topic.length > maxName) {
        return report(
          'name-too-long',
          `Topics of more than ${maxName} characters, such as ${quote(topic)}, are ignored (--max-name).`,
        );
      }
      const input = decodeTopic(intake.decoders, topic, payload, options);
      if (input) return intake.read(input.decoder, input.slices);
      return report(
        'lone-value',
        `Topics with a lone value and no axis in their name, such as ${quote(topic)}, are ignored; --columns can name three.`,
      );
    };
    // In a session, a message is acknowledged only once it is through, so that the broker still has it after a crash.
    const backlog = new Backlog(options.session ? 0 : BACKLOG_BYTES);
    const redelivery = new Redelivery(Boolean(options.session));
    const connect = (onOpen: () => void): Observable<never> =>
      new Observable<never>((subscriber) => {
        let [isFeeding, wasHeard] = [false, false];
        const take: Take = ({ topic, payload, retain }, done) => {
          // The flag is set only on what was kept from before we subscribed, which is stale.
          const reading = retain ? undefined : (read(topic, payload as Buffer) ?? undefined);
          const pending = backlog.add(reading, Math.min(payload.length, HEAVIEST_MESSAGE));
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
