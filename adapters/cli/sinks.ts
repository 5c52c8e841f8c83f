import { badSetting } from '../../src/errors.js';
import type { MessageType } from '../../src/messages.js';
import { quote } from '../../src/text.js';
import { fileSink, stdoutSink } from '../transports/file/index.js';
import type { Sink } from '../transports/sink.js';
import { refuseSourceAsOutput } from './output-file.js';
import type { Session } from './session.js';
import { connectionOptions, natsOptions } from './settings.js';

export function isFleet(spec: string): boolean {
  return /^nats:\/\//i.test(spec);
}

/** A fleet takes the samples, whatever `--emit` says. */
export async function openSink(spec: string, session: Session): Promise<Sink> {
  if (!isFleet(spec)) return onlyOfTypes(session.settings.emit, await openMessageSink(spec, session));
  const { natsSink } = await import('../hosts/fleet/index.js');
  return natsSink(spec, { ...natsOptions(session), onClosed: session.stop });
}

async function openMessageSink(spec: string, session: Session): Promise<Sink> {
  const { settings, log, stop } = session;
  const options = { onNotice: log.notice, onClosed: stop };
  if (spec === '-') return stdoutSink(options);
  if (/^mqtts?:\/\//i.test(spec)) {
    const { mqttSink } = await import('../transports/mqtt/index.js');
    return mqttSink(spec, { ...connectionOptions(session, spec), ...options, queue: settings.mqttQueue });
  }
  const [scheme] = /^\w{2,}:\/\//.exec(spec) ?? [];
  if (scheme || !/\.(ndjson|jsonl)$/i.test(spec)) {
    throw badSetting(
      `--to must be -, a file ending in .ndjson, mqtt://HOST/PREFIX or nats://HOST, not ${quote(scheme ?? spec)}.`,
    );
  }
  refuseSourceAsOutput(spec, '--to', settings.sources);
  return fileSink(spec, options);
}

function onlyOfTypes(types: readonly MessageType[], sink: Sink): Sink {
  return {
    wants: (type) => types.includes(type),
    write: (message) => {
      if (types.includes(message.type)) sink.write(message);
    },
    drained: () => sink.drained(),
    close: () => sink.close(),
  };
}
