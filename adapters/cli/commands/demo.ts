import { hasCode } from '../../../src/messages/errors.js';
import { type Address, showAddress } from '../../transports/network.js';
import { listenAddress } from '../access.js';
import { forecastSources, prepareModels } from '../forecasting.js';
import { advertise, openBroker, openServer } from '../serving.js';
import type { Session } from '../session.js';
import { openSinks, writesToStandardOutput } from '../sinks.js';
import { prepareSources } from '../sources.js';
import { StatusLog } from '../../views/terminal/status-log.js';
import { StatusView } from '../../views/terminal/status-view.js';

const USUAL_HTTP_PORT = 8080;
const USUAL_MQTT_PORT = 1883;

export async function demoCommand(session: Session): Promise<void> {
  const { settings, log } = session;
  log.isStructured = settings.logFormat === 'json';
  await prepareModels(session);
  const broker = await onUsualPort(settings.broker, { port: USUAL_MQTT_PORT }, (address) =>
    openBroker(session, address),
  );
  const mqtt = `mqtt://${showAddress(['0.0.0.0', '::'].includes(broker.host) ? { port: broker.port } : broker)}`;
  const specs = new Set(['sim:walk', `${mqtt}/imu/#`, ...settings.sources]);
  const sources = await prepareSources([...specs], session);
  log.hidesConnections = settings.sources.length === 0;
  await openSinks(session, [`${mqtt}/kinecast`, ...settings.to]);
  const usual = listenAddress({ ...settings, listen: undefined }) ?? { port: USUAL_HTTP_PORT };
  const server = await onUsualPort(settings.listen && listenAddress(settings), usual, (address) =>
    openServer(session, address),
  );
  const { links, phoneLines } = await advertise(session, server, `${mqtt}/imu/NAME`);
  const login = session.broker?.token ? ' -u me -P TOKEN' : '';

  log.verbatim([`Dashboard: ${links.dashboard}`]);
  log.line('This demo forecasts a simulated walker. Ctrl-C stops it.');
  log.verbatim([
    `  Subscribe:      ${links.feed} or mosquitto_sub -L '${mqtt}/kinecast/#'${login}`,
    `  Send t,x,y,z:   ${links.ingest} or ${mqtt}/imu/NAME`,
  ]);
  log.line('  Attach a board: npm start -- serial:/dev/ttyUSB0 (or kinecast demo serial:COM3)');
  if (phoneLines.length === 0) log.line('  Attach a phone: npm run lan');
  log.verbatim(phoneLines);
  const showsView = process.stdout.isTTY && !writesToStandardOutput(session);
  session.addSink(showsView ? new StatusView(process.stdout, log) : new StatusLog(log));
  await forecastSources(session, [...sources, { batches: server.batches }]);
}

/** The demo must start even beside another broker or web server, or where Windows has reserved the port, so a default port gives way. */
async function onUsualPort<Opened>(
  chosen: Address | undefined,
  usual: Address,
  open: (address: Address) => Promise<Opened>,
): Promise<Opened> {
  try {
    return await open(chosen ?? usual);
  } catch (error) {
    if (chosen || !(hasCode(error, 'port-in-use') || hasCode(error, 'cannot-listen'))) throw error;
    return open({ ...usual, port: 0 });
  }
}
