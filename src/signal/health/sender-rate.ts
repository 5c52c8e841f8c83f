import type { InputCode } from '../../messages/codes.js';
import type { Notice } from '../../messages/errors.js';

const SLOWEST_USEFUL_RATE = 15;
const FASTEST_LIKELY_RATE = 50_000;

/** What to say of a sender with this period, if anything. `foundUnit` is that of its stamps, if nothing stated it. */
export function rateWarning(
  period: number,
  outputRate: number,
  foundUnit: string | undefined,
  advice: string = 'set it to 50 Hz or more',
): Notice<InputCode> | undefined {
  if (period <= 1 / SLOWEST_USEFUL_RATE && period >= 1 / FASTEST_LIKELY_RATE) return undefined;
  const rate = Number((1 / period).toPrecision(2));
  if (rate > FASTEST_LIKELY_RATE)
    return {
      code: 'fast-stamps',
      message: `The stamps imply a rate of ${rate} Hz; check --time-unit, or give --input-rate.`,
    };
  if (rate >= Math.min(SLOWEST_USEFUL_RATE, outputRate / 2)) return undefined;
  const doubt = foundUnit ? ` If it is faster, its stamps are not in ${foundUnit}: set --time-unit.` : '';
  return {
    code: 'slow-sender',
    message: `The sender's rate of ${rate} Hz is too low to follow movement; ${advice}.${doubt}`,
  };
}
