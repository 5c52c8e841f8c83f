import { forecastOptions } from '../../config/options.js';
import { forecast } from '../../pipelines/index.js';
import { badSetting } from '../../src/errors.js';
import { MESSAGE_TYPES, type MessageType } from '../../src/messages.js';
import { resolveForecastOptions } from '../../src/stream/forecast-options.js';
import type { Server } from '../http/index.js';
import { type Address, showAddress } from '../network.js';
import type { Session, Source } from './session.js';
import { onlyOfTypes, openSink } from './sinks.js';
import { prepareSources } from './sources.js';
import { StatusView } from './status-view.js';

export async function runCommand(session: Session): Promise<void> {
  const { settings, log } = session;
  const { listen, broker } = settings;
  if (settings.sources.length === 0 && !listen) {
    throw badSetting(
      'Name a source, such as a file, serial:PORT, mqtt://HOST/TOPIC or sim:walk, or use --listen PORT.',
    );
  }
  // A wrong setting is reported before any port is opened.
  resolveForecastOptions(forecastOptions(settings));
  const sources = await prepareSources(settings.sources, session);
  if (broker) log.line(`MQTT broker at mqtt://${showAddress(await openBroker(session, broker))}`);

  const showsView = process.stdout.isTTY && !settings.to.includes('-');
  const isStdoutTheSink = settings.to.length === 0 && !listen && !showsView;
  await openSinks(session, isStdoutTheSink ? ['-'] : settings.to);
  if (listen) {
    const server = await openServer(session, listen);
    const place = showAddress(server.address);
    log.line(
      `Samples in at http://${place}/ingest?stream=NAME (POST or WebSocket), messages out at ws://${place}/feed`,
    );
    sources.push({ batches: server.batches });
  }
  if (showsView && settings.to.length === 0 && !listen) {
    log.line('This view stands in for the messages; to get them, pipe the output or add --to -.');
  }
  if (showsView) session.addSink(new StatusView(process.stdout, log));
  // Readers of the feed and the view choose for themselves. Otherwise unwanted messages are never built.
  await forecastSources(session, sources, showsView || listen ? MESSAGE_TYPES : [...settings.emit, 'event']);
}

export async function openBroker(session: Session, address: Address): Promise<Required<Address>> {
  const { startBroker } = await import('../mqtt/index.js');
  const broker = await startBroker(address);
  session.own(broker);
  return broker.address;
}

export async function openServer(session: Session, address: Address): Promise<Server> {
  const { serve } = await import('../http/index.js');
  const server = await serve({
    ...address,
    ...session.decoding,
    emit: session.settings.emit,
    models: session.settings.models,
  });
  session.addSink(server);
  return server;
}

export async function openSinks(session: Session, specs: readonly string[]): Promise<void> {
  for (const spec of new Set(specs)) {
    session.addSink(onlyOfTypes(session.settings.emit, await openSink(spec, session)));
  }
}

export function forecastSources(
  session: Session,
  sources: Source[],
  emit: readonly MessageType[],
): Promise<void> {
  return session.flow(sources, forecast({ ...forecastOptions(session.settings), emit }));
}
