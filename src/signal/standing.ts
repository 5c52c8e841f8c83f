import type { Standing, Standings } from '../messages/samples.js';
import { oneOf, optional, record, type Shape } from '../state/shape.js';

/** From the weakest to the firmest. */
const STANDINGS: readonly Standing[] = ['guessed', 'borne-out', 'stated', 'given'];

export const STANDING: Shape<Standing> = oneOf(...STANDINGS);

const IF_KNOWN = optional(STANDING);
export const STANDINGS_OF_CHOICES: Shape<Standings> = record<Standings>({
  columns: IF_KNOWN,
  unit: IF_KNOWN,
  timeUnit: IF_KNOWN,
  rate: IF_KNOWN,
  dateOrder: IF_KNOWN,
});

/** One answer to a question about the input, such as its unit, and what speaks for it. */
export interface Claim {
  value: string;
  standing: Standing;
  why: string;
}

export interface Verdict extends Claim {
  /** Another answer that a person should hear of. */
  rival?: Claim;
}

export function isFirm({ standing }: Pick<Claim, 'standing'>): boolean {
  return standing === 'given' || standing === 'stated';
}

/** What a flag and the input say, where they say anything. */
export function firmClaims(flag: string, given: string | undefined, stated: string | undefined): Claim[] {
  const claims: Claim[] = [];
  if (given !== undefined) claims.push({ value: given, standing: 'given', why: `set by ${flag}` });
  if (stated !== undefined) claims.push({ value: stated, standing: 'stated', why: 'stated by the format' });
  return claims;
}

/** The firmest claim wins, and of equals the first. A guess is a rival only of another guess. */
export function weigh(claims: readonly Claim[]): Verdict | undefined {
  if (claims.length < 2) return claims[0];
  const [best, ...others] = claims.toSorted(
    (a, b) => STANDINGS.indexOf(b.standing) - STANDINGS.indexOf(a.standing),
  );
  const isRival = ({ value, standing }: Claim): boolean =>
    value !== best.value && (standing !== 'guessed' || best.standing === 'guessed');
  return { ...best, rival: others.find(isRival) };
}

/** Names both answers, if there are two. `subject` is such as "The unit", and `flag` is what settles it. */
export function disputeOf(
  subject: string,
  { value, why, standing, rival }: Verdict,
  flag: string,
): string | undefined {
  if (!rival) return undefined;
  const cure = standing === 'given' ? `leave ${flag} out` : `set ${flag} ${rival.value}`;
  return `${subject} is taken as ${value} (${why}), but may be ${rival.value} (${rival.why}); if so, ${cure}.`;
}
