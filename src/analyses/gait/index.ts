import { isFlowing } from '../../messages/samples.js';
import type { Analysis } from '../analysis.js';
import type { ReportOf, Sentence, StatusOf } from '../declarations.js';
import { gaitWord } from './activity.js';
import { GaitAnalyser } from './analyser.js';
import { FOOTFALL_ROWS } from './footfall-rows.js';
import type { GaitOffer } from './offer.js';

/** As in "walking, 71 steps, 108 a minute, next in 0.3 s". */
function describe(status: StatusOf<GaitOffer>, latest?: ReportOf<GaitOffer>): Sentence | undefined {
  const gait = latest ?? status.gait;
  if (!gait?.steps) return undefined;
  // Nothing is expected of a sensor that has stopped sending, whatever its last message said.
  const isWalking = gait.state === 'walking' && (!latest || isFlowing(status));
  if (!isWalking) return { text: `not walking, ${gait.steps} steps` };
  const [next] = latest?.next ?? [];
  const pace = [`${gait.cadence?.toFixed(0)} a minute`];
  if (latest && next) pace.push(`next in ${(next.t - latest.t).toFixed(1)} s`);
  return {
    text: [gaitWord(gait).toLowerCase(), `${gait.steps} steps`, ...pace].join(', '),
  };
}

/** Steps, cadence, bouts, and heel strikes both past and coming. It needs no setting, and none of the models. */
export const gait: Analysis<GaitOffer> = {
  name: 'gait',
  messageType: 'gait',
  settings: {},
  eventFields: ['start', 'seconds', 'steps', 'cadence', 'variability'],
  rows: FOOTFALL_ROWS,
  gauges: {
    steps: {
      read: ({ gait }) => gait?.steps,
      metric: { name: 'steps_total', help: 'Steps, while the gait analysis runs' },
      entity: { name: 'Steps', kind: 'total', unit: 'steps', otherwise: 0 },
    },
    cadence: {
      read: (status) => status.gait && (isFlowing(status) ? status.gait.cadence : null),
      metric: { name: 'cadence_steps_per_minute', help: 'Steps a minute, while the wearer walks or runs' },
      entity: { name: 'Cadence', kind: 'measurement', unit: 'steps/min', otherwise: 0 },
      trend: { name: 'Steps a minute', least: 130, decimals: 0 },
    },
  },
  times: ['footfalls'],
  describe,
  create: (context) => new GaitAnalyser(context),
};
