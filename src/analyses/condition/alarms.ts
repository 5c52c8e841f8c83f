import { roundTime } from '../../helpers/numeric.js';
import type { Marked, Marks } from '../declarations.js';
import type { AlarmMark, ConditionOffer, Difference } from './offer.js';
import { describeCause } from './text.js';

/** Half the usual vibration differs as much as twice the usual. */
function sizeOf(difference: Difference | undefined): number {
  return Math.abs(Math.log(difference?.factor ?? 1));
}

/** Alarms are read from the status, since one that was restored from a saved state has no event. */
export const ALARMS: Marks<ConditionOffer> = {
  kind: 'alarm',
  name: 'Alarm',
  isUrgent: true,
  describe({ difference, cause = 'vibration' }, length) {
    const why = difference
      ? `${cause === 'vibration' ? '. At worst, ' : ': '}${describeCause(cause, difference)}`
      : '';
    return `${length ? `Unusual for ${length}` : 'Not cleared'}${why}.`;
  },
  open(board) {
    let alarm: Marked<AlarmMark> | undefined;
    /** Since when the score has been above 1. */
    let onset: number | undefined;
    return {
      hearStatus({ t, condition }): void {
        const isRaised = condition?.state === 'unusual';
        if (!isRaised && (condition?.score ?? 0) <= 1) {
          onset = undefined;
        } else if (onset === undefined) {
          onset = t;
          board.favour(t);
        }
        if (alarm && isRaised && condition.cause !== alarm.cause) {
          alarm.seconds = roundTime(t - alarm.t);
          [alarm, onset] = [undefined, t];
        }
        if (isRaised && !alarm) {
          alarm = { kind: 'alarm', t: onset ?? t, seconds: null, cause: condition.cause };
          board.add(alarm);
        }
        if (!alarm) return;
        if (!isRaised) {
          alarm.seconds = roundTime(t - alarm.t);
          [alarm, onset] = [undefined, undefined];
        } else if (sizeOf(condition.difference) >= sizeOf(alarm.difference)) {
          // A fault fades before its alarm clears, so the last difference would understate it.
          alarm.difference = condition.difference;
        }
      },
    };
  },
};
