import { identity } from 'rxjs';
import { SCHEMA } from '../../../config/schema.js';
import { FORECAST_KEYS } from '../../../src/engine/forecast-options.js';
import { badSetting } from '../../../src/messages/errors.js';
import { showAddress } from '../../transports/network.js';
import { listenAddress } from '../access.js';
import { forecastSources, prepareModels } from '../forecasting.js';
import type { Source } from '../input-watch.js';
import { advertise, openBroker, openServer } from '../serving.js';
import type { Session } from '../session.js';
import { isFleet } from '../connections.js';
import { openOutputs, openRecorder, openSinks } from '../sinks.js';
import { prepareSources } from '../sources.js';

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
  session.isFleetElsewhere = isGateway;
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
    const samplesIn = `Samples in at ${links.ingest} (POST or WebSocket)`;
    const lines = isGateway
      ? [samplesIn]
      : [`Dashboard: ${links.dashboard}`, `${samplesIn}, messages out at ${links.feed}`];
    if (settings.to.length === 0) lines.push('Messages go only there; to print them too, add --to -.');
    log.verbatim([...lines, ...phoneLines]);
    sources.push({ batches: server.batches });
  }
  await (isGateway ? forwardSources(session, sources) : forecastSources(session, sources));
}

/** With a fleet as its only sink, it runs no models. */
function forwardSources(session: Session, sources: Source[]): Promise<void> {
  const ignored = [...FORECAST_KEYS, 'prime' as const, 'workers' as const].filter(
    (key) => key !== 'emit' && session.settings[key] !== SCHEMA[key].value.fallback,
  );
  if (ignored.length > 0) {
    const message = `No models run here, so these are ignored: ${ignored.join(', ')}. The workers' own settings count.`;
    session.log.notice({ code: 'settings-ignored', message });
  }
  session.log.line('The fleet makes the forecasts; "kinecast watch" shows them.');
  openRecorder(session);
  return session.flow(sources, { host: () => identity });
}
