/** Seconds of a worker's work. When a cluster loses a server, all workers must do theirs again at once, after the election. */
const MOST_UNSAVED_WORK = 4;
/** Seconds. */
const SHORTEST_AGE = 5;

interface Unsaved {
  work: number;
  since: number;
}

/** Decides when a worker's partitions are due a snapshot, by what a takeover would have to do again. */
export class SnapshotPlan {
  /** Seconds between two looks at a partition. */
  readonly checkEvery: number;
  private readonly unsaved = new Map<object, Unsaved>();

  /** `longest` is the most seconds between two snapshots. */
  constructor(
    private readonly longest: number,
    private readonly now: () => number = () => performance.now() / 1000,
  ) {
    this.checkEvery = Math.min(SHORTEST_AGE, longest);
  }

  /** `inputAge` is how long ago its input came. Otherwise each takeover would start the wait for a snapshot anew. */
  addWork(partition: object, seconds: number, inputAge: number = 0): void {
    const unsaved = this.unsaved.get(partition) ?? { work: 0, since: this.now() - Math.max(0, inputAge) };
    unsaved.work += seconds;
    this.unsaved.set(partition, unsaved);
  }

  /** When the worker has too much unsaved, those that hold their share of it or more go first. */
  isDue(partition: object): boolean {
    const own = this.unsaved.get(partition);
    if (!own) return false;
    const total = [...this.unsaved.values()].reduce((sum, { work }) => sum + work, 0);
    const isTooMuch = total > MOST_UNSAVED_WORK && own.work * this.unsaved.size >= total;
    return isTooMuch || this.now() - own.since + this.checkEvery >= this.longest;
  }

  forget(partition: object): Unsaved | undefined {
    const unsaved = this.unsaved.get(partition);
    this.unsaved.delete(partition);
    return unsaved;
  }

  /** Takes back what `forget` gave, when its snapshot could not be written. */
  putBack(partition: object, { work, since }: Unsaved): void {
    this.unsaved.set(partition, { work: work + (this.unsaved.get(partition)?.work ?? 0), since });
  }
}
