import { lastValueFrom, takeUntil, tap } from 'rxjs';
import { forecastOptions, normalizeOptions } from '../../../config/options.js';
import { badSetting } from '../../../src/errors.js';
import { DEFAULT_EMIT } from '../../../src/messages.js';
import { pick } from '../../../src/parameters.js';
import { resolveNormalizeOptions } from '../../../src/signal/normalize-options.js';
import { resolveForecastOptions } from '../../../src/engine/forecast-options.js';
import type { Attach } from '../../views/dashboard/attach.js';
import { Refusal } from '../../transports/http/refusal.js';
import { listenAddress } from '../access.js';
import { openOutputs } from './run.js';
import { advertise, openServer } from '../serving.js';
import type { Session } from '../session.js';
import { natsOptions } from '../settings.js';
import { isFleet } from '../sinks.js';

export interface WatchFlags {
  stream?: string;
  since?: string;
}

function serverOf({ settings }: Session): string {
  if (settings.sources.length === 1) return settings.sources[0];
  throw badSetting('Name one server, such as nats://localhost:4222.');
}

export async function workerCommand(session: Session): Promise<void> {
  const { settings, log } = session;
  const address = serverOf(session);
  log.chooseFormat(settings.logFormat);
  // A dashboard has nothing to draw without the samples.
  const emit = settings.emit === DEFAULT_EMIT ? [...DEFAULT_EMIT, 'samples' as const] : settings.emit;
  const leaving = new AbortController();
  session.stopped.subscribe(() => leaving.abort());
  const { runWorker } = await import('../../hosts/fleet/worker.js');
  const working = runWorker(address, {
    ...natsOptions(session),
    ...pick(settings, ['lease', 'snapshotEvery', 'keepInput', 'keepOutput']),
    decoding: session.decoding,
    normalizing: resolveNormalizeOptions(normalizeOptions(settings)),
    forecasting: resolveForecastOptions({ ...forecastOptions(settings), emit }),
    leaving: leaving.signal,
    onShare: (held, partitions) => log.line(`This worker has ${held} of ${partitions} partitions.`),
  });
  session.saved = working.catch(() => {});
  await working;
}

export async function watchCommand(session: Session, { stream, since }: WatchFlags): Promise<void> {
  const { settings, log, ready } = session;
  if (settings.to.some(isFleet))
    throw badSetting('watch reads a fleet and cannot feed one; give --to another sink.');
  const { fromFleet } = await import('../../hosts/fleet/index.js');
  const { parseNatsAddress } = await import('../../hosts/fleet/connection.js');
  const address = serverOf(session);
  const messages = fromFleet(address, { ...natsOptions(session), stream, since, ready });
  const listen = listenAddress(settings);
  log.chooseFormat(settings.logFormat);
  if (listen) {
    const server = await openServer(session, listen, { models: undefined });
    const refusal = new Refusal(
      403,
      'watch-only',
      'This server only shows a fleet; send samples to the fleet.',
    );
    server.batches.subscribe((batch) => batch.onRefused?.(refusal));
    const { links } = await advertise(session, server);
    server.attach = { fleet: parseNatsAddress(address).name } satisfies Partial<Attach>;
    log.line(`Dashboard: ${links.dashboard}`);
  }
  await openOutputs(session, listen !== undefined);
  const shown = messages.pipe(takeUntil(session.stopped), tap(session.publish));
  await lastValueFrom(shown, { defaultValue: undefined });
}
