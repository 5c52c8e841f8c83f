/** A message takes about so many bytes more while it waits. */
const BYTES_PER_MESSAGE = 256;
/** Of a connection that one sender has to itself: some seconds of its samples. */
const OWN_BYTES = 2 ** 15;

/** What a connection has handed over, and the graph has not yet worked through. */
export class Backlog {
  private bytes = 0;
  private room: { promise: Promise<void>; resolve: () => void } | undefined;

  constructor(private readonly mostBytes: number) {}

  get isFull(): boolean {
    return this.bytes > this.mostBytes;
  }

  /** `pending` is what the intake gave for a message. If this gives a promise, the connection should wait for it. */
  add(pending: Promise<unknown> | undefined, length: number): Promise<void> | undefined {
    if (!pending) return this.room?.promise;
    this.bytes += length + BYTES_PER_MESSAGE;
    void pending.then(() => this.remove(length + BYTES_PER_MESSAGE));
    if (this.isFull && !this.room) {
      let resolve = (): void => {};
      this.room = { promise: new Promise((done) => (resolve = done)), resolve };
    }
    return this.room?.promise;
  }

  private remove(bytes: number): void {
    this.bytes -= bytes;
    if (this.isFull) return;
    this.room?.resolve();
    this.room = undefined;
  }
}

/** Pauses one sender's socket or port while too much of its input waits. */
export function holdBack(socket: {
  pause(): unknown;
  resume(): unknown;
}): (pending: Promise<unknown> | undefined, length: number) => void {
  const backlog = new Backlog(OWN_BYTES);
  return (pending, length) => {
    const wasFull = backlog.isFull;
    const room = backlog.add(pending, length);
    if (!room || wasFull) return;
    socket.pause();
    void room.then(() => socket.resume());
  };
}
