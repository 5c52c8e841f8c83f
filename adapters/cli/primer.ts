import { lastValueFrom, takeWhile, toArray } from 'rxjs';
import { isNeedless, takeOwnReadings, turnedOnIn } from '../../src/analyses/index.js';
import { resolveForecastOptions } from '../../src/engine/forecast-options.js';
import { limitsIn } from '../../src/engine/limits.js';
import { primedState } from '../../src/engine/primed-state.js';
import { KinecastError } from '../../src/messages/errors.js';
import { MOST_PRIMER_READINGS, Primer } from '../../src/signal/primer.js';
import { fromFile } from '../transports/file/source.js';
import type { Session } from './session.js';

/** Reads the file that `--prime` names. The flags that describe the sources do not apply to it. */
export async function loadPrimer(session: Session): Promise<void> {
  const { settings, log } = session;
  const { prime: path, maxUnpacked } = settings;
  if (path === undefined) return;
  const name = `The primer ${path}`;
  let readings = 0;
  const batches = fromFile(path, {
    ...limitsIn(settings),
    maxUnpacked,
    speed: Number.POSITIVE_INFINITY,
  }).pipe(
    takeWhile(({ values }) => {
      readings += values.length / 4;
      return readings <= MOST_PRIMER_READINGS;
    }, true),
    toArray(),
  );
  const read = await lastValueFrom(batches).catch((error: KinecastError) => {
    throw new KinecastError(error.code, `--prime: ${error.message}`);
  });
  session.primer = new Primer(read, name);
  const analyses = turnedOnIn(settings);
  // "convert" resamples, which would take from the primer what such an analysis measures.
  const how = takeOwnReadings(analyses)
    ? '"kinecast run" with these settings and --record, and use its recording'
    : '"kinecast convert", and use its output';
  for (const { code, message } of session.primer.warnings) {
    if (isNeedless({ type: 'event', code }, analyses)) continue;
    const cure = message.includes('--') ? ` For a primer, give such flags to ${how}.` : '';
    log.notice({ code, message: `${name}: ${message}${cure}` });
  }
}

/** Learning takes a moment, and a live sender should not have to wait for it. */
export async function learnPrimer(session: Session): Promise<void> {
  await loadPrimer(session);
  const { primer, settings, log } = session;
  if (!primer) return;
  log.line(
    `Learning ${Math.round(primer.seconds)} s of ${settings.prime}, for each new stream to begin with.`,
  );
  primedState(settings, resolveForecastOptions(session.forecasting));
}
