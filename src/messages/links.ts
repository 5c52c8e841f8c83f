/** `waiting` is tried again, and `failed` is not. A file that has been read has `ended`. */
export type LinkState = 'waiting' | 'connected' | 'failed' | 'ended';

/** How one source or sink is doing. */
export interface LinkStatus {
  /** Its address, without secrets. */
  name: string;
  state: LinkState;
  /** Why it waits or has failed, and the cure. */
  cause?: string;
  /** Messages that it had to drop, or could not confirm. */
  lost: number;
  /** Datagrams that came after a later one. */
  reordered?: number;
}

export type Links<Status = LinkStatus> = Record<'sources' | 'sinks', Status[]>;
