import { forecastOptions } from '../../config/options.js';
import { forecast } from '../../pipelines/index.js';
import { badSetting } from '../../src/errors.js';
import { MESSAGE_TYPES } from '../../src/messages.js';
import { resolveForecastOptions } from '../../src/stream/forecast-options.js';
import { recorder } from '../file/index.js';
import { showAddress } from '../network.js';
import { openStateStore } from '../state/index.js';
import { listenAddress } from './access.js';
import { OverloadWatch } from './overload-watch.js';
import { advertise, openBroker, openServer } from './serving.js';
import type { Session, Source } from './session.js';
import { onlyOfTypes, openSink } from './sinks.js';
import { prepareSources } from './sources.js';
import { StatusView } from './status-view.js';
import { openThreads } from './threads.js';

export async function runCommand(session: Session): Promise<void> {
  const { settings, log } = session;
  const listen = listenAddress(settings);
  if (settings.sources.length === 0 && !listen) {
    throw badSetting(
      'Name a source, such as a file, serial:PORT, mqtt://HOST/TOPIC or sim:walk, or use --listen PORT.',
    );
  }
  log.isStructured = (settings.logFormat ?? (process.stderr.isTTY ? 'text' : 'json')) === 'json';
  // A wrong setting is reported before any port is opened.
  resolveForecastOptions(forecastOptions(settings));
  if (settings.broker)
    log.line(`MQTT broker at mqtt://${showAddress(await openBroker(session, settings.broker))}`);
  const sources = await prepareSources(settings.sources, session);

  const showsView = process.stdout.isTTY && !settings.to.includes('-');
  const isStdoutTheSink = settings.to.length === 0 && !listen && !showsView;
  await openSinks(session, isStdoutTheSink ? ['-'] : settings.to);
  if (listen) {
    const server = await openServer(session, listen);
    const { links, phoneLines } = await advertise(session, server);
    log.line(`Dashboard: ${links.dashboard}`);
    log.line(`Samples in at ${links.ingest} (POST or WebSocket), messages out at ${links.feed}`);
    log.verbatim(phoneLines);
    sources.push({ batches: server.batches });
  }
  if (showsView && settings.to.length === 0 && !listen) {
    log.line('This view stands in for the messages; to get them, pipe the output or add --to -.');
  }
  if (showsView) session.addSink(new StatusView(process.stdout, log));
  await forecastSources(session, sources);
}

export async function openSinks(session: Session, specs: readonly string[]): Promise<void> {
  for (const spec of new Set(specs))
    session.addSink(onlyOfTypes(session.settings.emit, await openSink(spec, session)));
}

/** Each sink chooses its own messages, and one that none wants is never built. */
export async function forecastSources(session: Session, sources: Source[]): Promise<void> {
  const { settings, log } = session;
  const onNotice = log.notice;
  if (settings.record) session.addSink(recorder(settings.record, { every: settings.recordEvery, onNotice }));
  const memory = settings.state
    ? await openStateStore(settings.state, { every: settings.stateEvery, onNotice })
    : undefined;
  const threads = openThreads(session, 1);
  const overload = new OverloadWatch(log, threads?.wasBehind);
  session.memory = memory;
  const options = {
    ...forecastOptions(settings),
    emit: MESSAGE_TYPES,
    isWanted: session.wants,
    shouldSkip: overload.shouldSkip,
    memory,
  };
  const flowing = session.flow(sources, threads ? threads.forecast(options) : forecast(options));
  const save = async (): Promise<void> => memory?.close().catch((error: unknown) => session.fail(error));
  session.saved = flowing.then(save, save);
  await session.saved;
  await flowing;
}
