import { resolveForecastOptions } from '../../src/engine/forecast-options.js';
import { openStateStore } from '../state/index.js';
import type { Source } from './input-watch.js';
import { learnPrimer } from './primer.js';
import type { Session } from './session.js';
import { checkLeads, openRecorder } from './sinks.js';
import { openThreads } from './threads.js';

/** Comes before any port is opened, so that a wrong setting or a state in use stops the run before it takes a sample. */
export async function prepareModels(session: Session): Promise<void> {
  const { settings, log } = session;
  resolveForecastOptions(session.forecasting);
  checkLeads(session);
  if (!session.isFleetElsewhere) await learnPrimer(session);
  if (!settings.state) return;
  session.memory = await openStateStore(settings.state, { every: settings.stateEvery, onNotice: log.notice });
}

export async function forecastSources(session: Session, sources: Source[]): Promise<void> {
  const { memory } = session;
  openRecorder(session);
  const threads = openThreads(session, 1);
  const flowing = session.flow(sources, {
    forecast: session.forecasting,
    host: threads?.forecast.bind(threads),
  });
  const save = async (): Promise<void> => memory?.close().catch(session.fail);
  session.saved = flowing.then(save, save);
  await session.saved;
  await flowing;
}
