/** No broker refuses less. */
export const ALWAYS_TAKEN_BYTES = 256;
const CUTS_TO_BELIEVE = 3;
const BELIEVED_MS = 600_000;

/** The largest packet that a broker takes. One that does not say so just hangs up on a larger one, which is then learned. */
export class SizeLimit {
  stated: number | undefined;
  private largestTaken = ALWAYS_TAKEN_BYTES;
  private cuts = 0;
  private learned: { size: number; until: number } | undefined;

  get bytes(): number {
    if (this.learned && performance.now() > this.learned.until) this.learned = undefined;
    return this.stated ?? this.learned?.size ?? Number.POSITIVE_INFINITY;
  }

  /** Such a packet must travel alone, so that a cut can be put down to it. */
  isInDoubt(size: number): boolean {
    return this.stated === undefined && size > this.largestTaken;
  }

  wasTaken(size: number): void {
    if (!this.isInDoubt(size)) return;
    this.largestTaken = size;
    this.cuts = 0;
  }

  wasCutAt(size: number): void {
    if (++this.cuts < CUTS_TO_BELIEVE) return;
    // A message's size varies a little, and finding the limit to the byte would take a cut for each step.
    this.learned = {
      size: Math.max(this.largestTaken, Math.floor(0.9 * size)),
      until: performance.now() + BELIEVED_MS,
    };
  }
}
