/** Tells when something has been silent for too long. Times are in seconds on the host's clock: the wall's, a log's or a test's. */
export class Silence {
  constructor(
    public patience: number,
    /** When it was last heard. Undefined while no silence is being timed. */
    public since?: number,
  ) {}

  get deadline(): number {
    return (this.since ?? Number.POSITIVE_INFINITY) + this.patience;
  }

  /** True once for each silence. */
  hasLasted(now: number): boolean {
    if (now <= this.deadline) return false;
    this.since = undefined;
    return true;
  }
}
