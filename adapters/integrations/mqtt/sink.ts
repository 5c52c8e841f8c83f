import { unescape } from 'node:querystring';
import { type Observable, Subject } from 'rxjs';
import type { Sink } from '../../../pipelines/sink.js';
import { COMMANDS } from '../../../src/analyses/index.js';
import { DEFAULT_EMIT, type Message, type MessageType } from '../../../src/messages/index.js';
import type { Batch } from '../../../src/signal/reading.js';
import { serializeToBytes } from '../../formats/message-text.js';
import { takeParameters } from '../../transports/address.js';
import {
  type FilterDefaults,
  hasStream,
  letsThrough,
  matches,
  type MessageFilter,
  modelsTakenBy,
  parseFilter,
  shaped,
  splitAddress,
} from '../../transports/message-filter.js';
import { Publisher, type PublisherOptions } from '../../transports/mqtt/publisher.js';
import { topicOf } from '../../transports/mqtt/topics.js';
import { MQTT_PARAMETERS, parseMqttUrl } from '../../transports/mqtt/url.js';
import { asBuffer } from '../../transports/node-decoder.js';
import { homeAssistant } from '../home-assistant/keeper.js';
import { correctLeftoverStates, retainedStates } from './retained-states.js';

export interface MqttSinkOptions extends PublisherOptions, Partial<FilterDefaults> {
  /** Listens on the commands' topics, such as `PREFIX/STREAM/learn`, and gives what comes there as `commands`. */
  takesCommands?: boolean;
  /** Listens on `PREFIX/STREAM/condition`, to mark as stalled the sensors that a killed run left there as live. */
  correctsConditions?: boolean;
  /** Makes each stream a device in Home Assistant. */
  homeAssistant?: boolean;
  /** Lets `live` leave out the models that the filter has no use for. The statuses that `live` emits then lack them. */
  sparesModels?: boolean;
}

function commandsFrom(
  publisher: Publisher,
  filter: MessageFilter,
  { onNotice }: MqttSinkOptions,
): Observable<Batch> {
  const commands = new Subject<Batch>();
  for (const command of COMMANDS) {
    publisher.listen(`${publisher.prefix}/+/${command}`, ({ topic, isRetained }) => {
      // A retained one would be obeyed again at every connection, and a fault learned as usual.
      if (isRetained) return;
      const stream = unescape(topic.split('/').at(-2) ?? '');
      if (hasStream(filter, stream)) commands.next({ stream, values: [], command, onRefused: onNotice });
    });
  }
  return commands.asObservable();
}

/**
 * Publishes to `PREFIX/STREAM/TYPE`, and forecasts to `PREFIX/STREAM/forecast/MODEL`, for the address
 * `mqtt://HOST:PORT/PREFIX`. The address may end in a filter, such as `?models=ensemble&emit=forecast,event`. The
 * retained `PREFIX/presence` says whether it is online, and is its last will.
 */
export async function mqttSink(address: string, options: MqttSinkOptions = {}): Promise<Sink> {
  const { rest, taken } = takeParameters(address, MQTT_PARAMETERS);
  const { bare, query } = splitAddress(rest);
  const filter = parseFilter(query ?? new URLSearchParams(), {
    ...options,
    emit: options.emit ?? DEFAULT_EMIT,
  });
  // With nothing said about what it takes, it publishes whatever it is given.
  const isChoosy = Boolean(query ?? options.emit ?? options.homeAssistant);
  const publisher = new Publisher(parseMqttUrl(bare, taken), options);
  const keepers = [retainedStates(publisher)];
  if (options.correctsConditions) correctLeftoverStates(publisher);
  if (options.homeAssistant) keepers.push(homeAssistant(publisher, options.takesCommands === true));
  const commands = options.takesCommands ? commandsFrom(publisher, filter, options) : undefined;
  const wants = (type: MessageType, stream: string, model?: string): boolean =>
    letsThrough(filter, type, stream, model) ||
    (hasStream(filter, stream) && keepers.some(({ takes }) => takes.includes(type)));
  const sparesModels = options.sparesModels && isChoosy && !options.homeAssistant;
  await publisher.firstAttempt;
  return {
    wants: isChoosy ? wants : undefined,
    modelsTaken: sparesModels ? (running) => modelsTakenBy(filter, running) : undefined,
    commands,
    write(message: Message): void {
      if (message.type === 'status' && hasStream(filter, message.stream))
        for (const keeper of keepers) keeper.keep(message);
      if (!isChoosy || matches(filter, message))
        publisher.publish(
          topicOf(publisher.prefix, message),
          asBuffer(serializeToBytes(shaped(filter, message))),
        );
    },
    drained: () => publisher.drained(),
    close: () => publisher.close(),
  };
}
