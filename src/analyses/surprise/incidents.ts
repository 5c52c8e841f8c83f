import { roundTime } from '../../helpers/numeric.js';
import type { Marked, Marks } from '../declarations.js';
import { type IncidentMark, JUDGED_SECONDS, type SurpriseOffer } from './offer.js';

export const INCIDENTS: Marks<SurpriseOffer> = {
  kind: 'incident',
  name: 'Surprise',
  describe({ peak }, length) {
    const size = length && peak !== undefined ? ` for ${length}, by up to ${peak.toFixed(2)} g` : '';
    return `The signal left its forecast${size}.`;
  },
  open(board) {
    let incident: Marked<IncidentMark> | undefined;
    return {
      hearEvent(event): void {
        if (event.kind === 'surprise') {
          // It is announced once the first part of a forecast has been judged, so it began before.
          const t = roundTime(event.t - Math.min(board.horizon, JUDGED_SECONDS));
          incident = { kind: 'incident', t, seconds: null };
          board.add(incident);
        } else if (event.kind === 'settled' && incident) {
          Object.assign(incident, { seconds: event.seconds, peak: event.peak });
          incident = undefined;
        }
      },
    };
  },
};
