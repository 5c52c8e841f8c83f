import type { Links, LinkStatus } from '../../src/messages/links.js';

export type Health = { ok: boolean; overload?: { shed: readonly string[] } } & Links<Partial<LinkStatus>>;

/** `/healthz` needs no token, so addresses and causes are only for those who have it. */
export function healthOf({ sources, sinks }: Links, shed: readonly string[], hasToken: boolean): Health {
  const shown = (status: LinkStatus): Partial<LinkStatus> => (hasToken ? status : { state: status.state });
  return {
    ok: [...sources, ...sinks].every(({ state }) => state === 'connected' || state === 'ended'),
    ...(shed.length > 0 && { overload: { shed } }),
    sources: sources.map(shown),
    sinks: sinks.map(shown),
  };
}
