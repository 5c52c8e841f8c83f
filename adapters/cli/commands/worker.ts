import { normalizeOptions } from '../../../config/options.js';
import { resolveForecastOptions } from '../../../src/engine/forecast-options.js';
import { pick } from '../../../src/helpers/parameters.js';
import { DEFAULT_EMIT } from '../../../src/messages/index.js';
import { resolveNormalizeOptions } from '../../../src/signal/normalize-options.js';
import { runWorker } from '../../hosts/fleet/worker.js';
import { fleetAddress, natsConnection } from '../connections.js';
import { learnPrimer } from '../primer.js';
import type { Session } from '../session.js';

export async function workerCommand(session: Session): Promise<void> {
  const { settings, log } = session;
  const { address, options } = natsConnection(session, fleetAddress(session));
  log.chooseFormat(settings.logFormat);
  await learnPrimer(session);
  // A dashboard has nothing to draw without the samples.
  const emit = settings.emit === DEFAULT_EMIT ? [...DEFAULT_EMIT, 'samples' as const] : settings.emit;
  const leaving = new AbortController();
  session.stopped.subscribe(() => leaving.abort());
  const working = runWorker(address, {
    ...options,
    ...pick(settings, ['lease', 'snapshotEvery', 'keepInput', 'keepOutput', 'replicas']),
    decoding: session.decoding,
    normalizing: resolveNormalizeOptions(normalizeOptions(settings)),
    forecasting: resolveForecastOptions({ ...session.forecasting, emit }),
    leaving: leaving.signal,
    onShare: (held, partitions) => log.line(`This worker has ${held} of ${partitions} partitions.`),
  });
  session.saved = working.catch(() => {});
  await working;
}
