import type { LinkState, LinkStatus } from '../../src/messages/links.js';

/** The life of one source or sink: whether it works, why not, and what it has lost. */
export class Link {
  readonly status: LinkStatus;

  constructor(name: string) {
    this.status = { name, state: 'connected', lost: 0 };
  }

  enter(state: LinkState, cause?: string): void {
    Object.assign(this.status, { state, cause });
  }

  count(what: 'lost' | 'reordered', messages: number = 1): void {
    this.status[what] = (this.status[what] ?? 0) + messages;
  }
}
