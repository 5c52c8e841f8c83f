import { forecastOptions } from '../../config/options.js';
import { KinecastError } from '../../src/errors.js';
import { MESSAGE_TYPES } from '../../src/messages.js';
import { resolveForecastOptions } from '../../src/stream/forecast-options.js';
import { type Address, PORT_IN_USE, showAddress } from '../network.js';
import { forecastSources, openBroker, openServer, openSinks } from './run.js';
import type { Session } from './session.js';
import { prepareSources } from './sources.js';
import { StatusLog } from './status-log.js';
import { StatusView } from './status-view.js';

const USUAL_HTTP_PORT = 8080;
const USUAL_MQTT_PORT = 1883;

export async function demoCommand(session: Session): Promise<void> {
  const { settings, log } = session;
  resolveForecastOptions(forecastOptions(settings));
  const broker = await onUsualPort(settings.broker, USUAL_MQTT_PORT, (address) =>
    openBroker(session, address),
  );
  const mqtt = `mqtt://${showAddress(broker)}`;
  const specs = new Set(['sim:walk', `${mqtt}/imu/#`, ...settings.sources]);
  const sources = await prepareSources([...specs], session);
  log.hidesConnections = settings.sources.length === 0;
  await openSinks(session, [`${mqtt}/kinecast`, ...settings.to]);
  const server = await onUsualPort(settings.listen, USUAL_HTTP_PORT, (address) =>
    openServer(session, address),
  );
  const http = showAddress(server.address);

  log.line('kinecast demo: forecasting a simulated walker. Ctrl-C stops it.');
  log.line(`  Subscribe:      ws://${http}/feed or mosquitto_sub -L '${mqtt}/kinecast/#'`);
  log.line(`  Send t,x,y,z:   ws://${http}/ingest?stream=NAME or ${mqtt}/imu/NAME`);
  log.line('  Attach a board: npm start -- serial:/dev/ttyUSB0 (or kinecast demo serial:COM3)');
  const showsView = process.stdout.isTTY && !settings.to.includes('-');
  session.addSink(showsView ? new StatusView(process.stdout, log) : new StatusLog(log));
  await forecastSources(session, [...sources, { batches: server.batches }], MESSAGE_TYPES);
}

/** The demo must start even beside another broker or web server, so a default port gives way. */
async function onUsualPort<Opened>(
  chosen: Address | undefined,
  usualPort: number,
  open: (address: Address) => Promise<Opened>,
): Promise<Opened> {
  try {
    return await open(chosen ?? { port: usualPort });
  } catch (error) {
    if (chosen || !(error instanceof KinecastError) || error.code !== PORT_IN_USE) throw error;
    return open({ port: 0 });
  }
}
