import { gaitWord } from '../../../../src/analyses/gait/activity.js';
import type { Scene } from '../data/scene.js';
import { byId, setText } from '../dom.js';

/** The phone page's words and figures about the gait. */
export function showGait({ track, now, mode }: Scene): void {
  const gait = track.gaitAt(now);
  byId('gait').hidden = !gait?.steps;
  if (!gait) return;
  const isWalking = mode === 'live' && gait.state === 'walking';
  const next = isWalking ? gait.next.find(({ t }) => t > now) : undefined;
  setText(byId('gait-state'), isWalking ? gaitWord(gait) : 'Not walking');
  setText(byId('steps'), `${gait.steps}`);
  setText(byId('cadence'), isWalking && gait.cadence !== null ? gait.cadence.toFixed(0) : '–');
  setText(byId('next-step'), next ? `${(next.t - now).toFixed(1)} s` : '–');
}
