import type { ConditionStatus, Difference } from './offer.js';

/** As in "x vibrates 3.9 times as much as usual at 20 to 50 Hz". */
export function describeDifference({ axis, band: [from, to], factor }: Difference): string {
  const amount =
    factor >= 1 ? `${Number(factor.toPrecision(2))} times` : `${Number((100 * factor).toPrecision(2))}%`;
  return `${axis} vibrates ${amount} as much as usual at ${from} to ${to} Hz`;
}

export function describeCondition({ state, secondsLeft = 0, difference }: ConditionStatus): string {
  const left = secondsLeft < 120 ? `${secondsLeft} s` : `${Math.round(secondsLeft / 60)} min`;
  if (state === 'learning') return `Learning what is usual, ${left} to go`;
  return difference ? `Unusual: ${describeDifference(difference)}` : 'Usual';
}
