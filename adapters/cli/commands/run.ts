import { identity } from 'rxjs';
import { forecastOptions } from '../../../config/options.js';
import { SCHEMA } from '../../../config/schema.js';
import { forecast } from '../../../pipelines/index.js';
import { badSetting } from '../../../src/errors.js';
import { MESSAGE_TYPES } from '../../../src/messages.js';
import { FORECAST_KEYS, resolveForecastOptions } from '../../../src/engine/forecast-options.js';
import { recorder } from '../../transports/file/index.js';
import { showAddress } from '../../transports/network.js';
import { openStateStore } from '../../state/index.js';
import { listenAddress } from '../access.js';
import { OverloadWatch } from '../overload-watch.js';
import { advertise, openBroker, openServer } from '../serving.js';
import type { Session, Source } from '../session.js';
import { isFleet, openSink } from '../sinks.js';
import { prepareSources } from '../sources.js';
import { StatusView } from '../../views/terminal/status-view.js';
import { openThreads } from '../threads.js';

export async function runCommand(session: Session): Promise<void> {
  const { settings, log } = session;
  const listen = listenAddress(settings);
  if (settings.sources.length === 0 && !listen) {
    throw badSetting(
      'Name a source, such as a file, serial:PORT, mqtt://HOST/TOPIC or sim:walk, or use --listen PORT.',
    );
  }
  log.chooseFormat(settings.logFormat);
  const isGateway = settings.to.length > 0 && settings.to.every(isFleet);
  if (isGateway && settings.state) throw badSetting('A fleet keeps its own state; leave --state out.');
  await prepareModels(session);
  if (settings.broker)
    log.line(`MQTT broker at mqtt://${showAddress(await openBroker(session, settings.broker))}`);
  const sources = await prepareSources(settings.sources, session);

  if (isGateway) await openSinks(session, settings.to);
  else await openOutputs(session, listen !== undefined);
  if (listen) {
    const server = await openServer(session, listen);
    const { links, phoneLines } = await advertise(session, server);
    if (isGateway) {
      log.line(`Samples in at ${links.ingest} (POST or WebSocket)`);
    } else {
      log.line(`Dashboard: ${links.dashboard}`);
      log.line(`Samples in at ${links.ingest} (POST or WebSocket), messages out at ${links.feed}`);
    }
    log.verbatim(phoneLines);
    sources.push({ batches: server.batches });
  }
  await (isGateway ? forwardSources(session, sources) : forecastSources(session, sources));
}

/** Comes before any port is opened, so that a wrong setting or a state in use stops the run before it takes a sample. */
export async function prepareModels(session: Session): Promise<void> {
  const { settings, log } = session;
  resolveForecastOptions(forecastOptions(settings));
  if (!settings.state) return;
  session.memory = await openStateStore(settings.state, { every: settings.stateEvery, onNotice: log.notice });
}

export async function openSinks(session: Session, specs: readonly string[]): Promise<void> {
  for (const spec of new Set(specs)) session.addSink(await openSink(spec, session));
}

/** The sinks of `--to`. Without any, and without a server, messages go to standard output or its live view. */
export async function openOutputs(session: Session, hasServer: boolean): Promise<void> {
  const { settings, log } = session;
  const showsView = process.stdout.isTTY && !settings.to.includes('-');
  const hasNone = settings.to.length === 0 && !hasServer;
  await openSinks(session, hasNone && !showsView ? ['-'] : settings.to);
  if (!showsView) return;
  if (hasNone) log.line('This view stands in for the messages; to get them, pipe the output or add --to -.');
  session.addSink(new StatusView(process.stdout, log));
}

function openRecorder(session: Session): void {
  const { record, recordEvery } = session.settings;
  if (record) session.addSink(recorder(record, { every: recordEvery, onNotice: session.log.notice }));
}

/** With a fleet as its only sink, it runs no models. */
function forwardSources(session: Session, sources: Source[]): Promise<void> {
  const ignored = [...FORECAST_KEYS, 'workers' as const].filter(
    (key) => key !== 'emit' && session.settings[key] !== SCHEMA[key].value.fallback,
  );
  if (ignored.length > 0) {
    const message = `No models run here, so these are ignored: ${ignored.join(', ')}. The workers' own settings count.`;
    session.log.notice({ code: 'settings-ignored', message });
  }
  session.log.line('The fleet makes the forecasts; "kinecast watch" shows them.');
  openRecorder(session);
  return session.flow(sources, identity);
}

/** Each sink chooses its own messages, and one that none wants is never built. */
export async function forecastSources(session: Session, sources: Source[]): Promise<void> {
  const { settings, log, memory } = session;
  openRecorder(session);
  const threads = openThreads(session, 1);
  const overload = new OverloadWatch(log, threads?.wasBehind);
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
