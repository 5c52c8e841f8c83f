import { unescape } from 'node:querystring';

/**
 * Takes some parameters off the end of an address, and leaves the rest as it was written: a query may also hold a
 * sink's filter, or belong to the server, and a `?` may be part of a topic or a password.
 */
export function takeParameters<Name extends string>(
  address: string,
  names: readonly Name[],
): { rest: string; taken: Partial<Record<Name, string>> } {
  const [, bare, query] = /^(.*)\?([^?]*)$/s.exec(address) ?? [];
  const taken: Partial<Record<Name, string>> = {};
  const left = query?.split('&').filter((pair) => {
    const name = names.find((known) => pair.startsWith(`${known}=`));
    if (name) taken[name] = unescape(pair.slice(name.length + 1));
    return name === undefined;
  });
  if (!left) return { rest: address, taken };
  return { rest: left.length > 0 ? `${bare}?${left.join('&')}` : bare, taken };
}
