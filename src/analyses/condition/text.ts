import type { Cause, ConditionStatus, Difference } from './offer.js';

/** As in "x vibrates 3.9 times as much as usual at 20 to 50 Hz". */
export function describeDifference({ axis, band: [from, to], factor }: Difference): string {
  const amount =
    factor >= 1 ? `${Number(factor.toPrecision(2))} times` : `${Number((100 * factor).toPrecision(2))}%`;
  return `${axis} vibrates ${amount} as much as usual at ${from} to ${to} Hz`;
}

const SENSOR_CAUSES = {
  turned: 'the sensor has turned, and the vibration is otherwise as learned',
  sensor: 'the sensor is frozen, sends zeros, or loses too many readings',
};

export function describeCause(cause: Cause | undefined, difference: Difference): string {
  return cause && cause !== 'vibration' ? SENSOR_CAUSES[cause] : describeDifference(difference);
}

export function describeCondition({ state, secondsLeft = 0, difference, cause }: ConditionStatus): string {
  const left = secondsLeft < 120 ? `${secondsLeft} s` : `${Math.round(secondsLeft / 60)} min`;
  if (state === 'learning' && cause) return `Cannot learn: ${SENSOR_CAUSES.sensor}`;
  if (state === 'learning') return `Learning what is usual, ${left} to go`;
  return difference
    ? `${cause === 'sensor' ? 'Cannot watch' : 'Unusual'}: ${describeCause(cause, difference)}`
    : 'Usual';
}
