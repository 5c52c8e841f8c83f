import { type Observable, tap } from 'rxjs';
import { redactAddress } from '../../src/helpers/redaction.js';
import { messageOf } from '../../src/messages/errors.js';
import type { Links, LinkStatus } from '../../src/messages/links.js';
import { Link } from '../transports/link.js';
import { redact } from './secrets.js';

/** The state of each source and sink of a run. */
export class LinkTable {
  private readonly links: Links<Link> = { sources: [], sinks: [] };

  add(role: keyof Links, address: string): Link {
    // Any part of a login or of a server's query may be a secret, under any name.
    const name = redactAddress(address).replace(/^([\w+]+:\/\/)(?:[^/]*@)?([^?]*).*/s, '$1$2');
    // Two addresses may differ in those alone.
    const isTaken = this.links[role].some(({ status }) => status.name === name);
    const link = new Link(isTaken ? `${name} (${this.links[role].length + 1})` : name);
    this.links[role].push(link);
    return link;
  }

  readonly statuses = (): Links => {
    const shown = ({ status }: Link): LinkStatus => ({
      ...status,
      name: redact(status.name),
      cause: status.cause && redact(status.cause),
    });
    return { sources: this.links.sources.map(shown), sinks: this.links.sinks.map(shown) };
  };
}

/** Notes the end or the failure of a source. */
export function followed<Item>(source: Observable<Item>, link: Link): Observable<Item> {
  return source.pipe(
    tap({
      error: (error: unknown) => link.enter('failed', messageOf(error)),
      complete: () => link.enter('ended'),
    }),
  );
}
