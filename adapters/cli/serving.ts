import { normalizeOptions } from '../../config/options.js';
import { limitsIn } from '../../src/engine/limits.js';
import type { Attach } from '../views/dashboard/attach.js';
import type { Server, ServerOptions } from '../server/index.js';
import { type Address, showAddress } from '../transports/network.js';
import type { Access } from './access.js';
import { reachableHosts } from './own-addresses.js';
import type { Session } from './session.js';

/** A screen is never smudged, so the least error correction will do, and the code fits 24 rows. */
const TERMINAL_QR = { type: 'terminal', small: true, errorCorrectionLevel: 'L' } as const;

export async function openBroker(session: Session, address: Address): Promise<Required<Address>> {
  const { startBroker } = await import('../integrations/mqtt/index.js');
  const { token } = await session.access();
  const broker = await startBroker({
    ...address,
    ...limitsIn(session.settings),
    token,
    allowOrigin: session.settings.allowOrigin,
    onNotice: session.log.notice,
  });
  session.own(broker);
  session.broker = { port: broker.address.port, token };
  return broker.address;
}

/** How a dropped recording is read, where the models run here. */
function playbackOptions({
  settings,
  decoding,
  ready,
  isFleetElsewhere,
}: Session): ServerOptions['playback'] {
  const { maxRecording, maxUnpacked } = settings;
  return isFleetElsewhere
    ? undefined
    : { ...decoding, maxRecording, maxUnpacked, ready, timing: normalizeOptions(settings) };
}

export async function openServer(session: Session, address: Address): Promise<Server> {
  const { serve } = await import('../server/index.js');
  const { emit, models, allowOrigin } = session.settings;
  const { token, certificate } = await session.access();
  const server = await serve({
    ...address,
    ...session.decoding,
    emit,
    models: session.isFleetElsewhere ? undefined : models,
    allowOrigin,
    token,
    certificate,
    whyNoCommands: session.whyNoCommands,
    links: session.links.statuses,
    shed: () => session.shed,
    playback: playbackOptions(session),
  });
  session.addSink(server);
  session.isOneOff = (stream): boolean => server.isPlaying(stream);
  return server;
}

/** The addresses of a server's routes, as a person would type them. */
export type Routes = Record<'dashboard' | 'phone' | 'feed' | 'ingest' | 'plainIngest', string>;

function linksTo(
  { host, port }: Required<Address>,
  { certificate }: Access,
  token: string | undefined,
): Routes {
  const place = showAddress({ host: reachableHosts(host)[0], port });
  const secure = certificate ? 's' : '';
  const query = (first: string): string =>
    token === undefined ? '' : `${first}token=${encodeURIComponent(token)}`;
  return {
    dashboard: `http${secure}://${place}/${query('?')}`,
    phone: `http${secure}://${place}/phone${query('?')}`,
    feed: `ws${secure}://${place}/feed${query('?')}`,
    ingest: `http${secure}://${place}/ingest?stream=NAME${query('&')}`,
    plainIngest: `http://${place}/ingest?stream=NAME${query('&')}`,
  };
}

/** Tells the dashboard how sensors attach, and gives the links and the lines that the terminal may show. */
export async function advertise(
  session: Session,
  server: Server,
  mqtt?: string,
): Promise<{ links: Routes; phoneLines: string[] }> {
  const access = await session.access();
  const links = linksTo(server.address, access, access.token);
  // A log is kept and passed around, so a token is shown only on a terminal.
  const mayShow = access.token === undefined || process.stderr.isTTY;
  const shown = mayShow ? links : linksTo(server.address, access, 'TOKEN');
  const attach: Attach = {
    ingest: links.plainIngest,
    mqtt,
    maxRecording: playbackOptions(session)?.maxRecording,
  };
  server.attach = attach;
  if (!access.certificate) return { links: shown, phoneLines: [] };

  const { default: qr } = await import('qrcode');
  const { size, data } = qr.create(links.phone).modules;
  attach.phone = { address: links.phone, qr: { size, modules: [...data] } };
  const code = mayShow ? (await qr.toString(links.phone, TERMINAL_QR)).split('\n').slice(0, -1) : [];
  session.log.pinnedRows = code.length;
  if (!mayShow && access.isTokenOurs)
    code.push('  TOKEN is in lan.json, in the kinecast folder of your configuration folder.');
  const others = reachableHosts(server.address.host).slice(1, -1);
  return {
    links: shown,
    phoneLines: [
      `Phone: ${shown.phone}`,
      ...(others.length > 0
        ? [
            `  If the phone cannot reach that, this computer also has ${others.join(' and ')}; choose one, as in --lan --listen ${others[0]}:${server.address.port}.`,
          ]
        : []),
      '  The browser will warn that it does not know the certificate, since this computer made it: choose Advanced, then Proceed.',
      `  An app that refuses the certificate can send, unencrypted, to ${shown.plainIngest}`,
      // It comes last, so that nothing pushes it off a small screen.
      ...code,
    ],
  };
}
