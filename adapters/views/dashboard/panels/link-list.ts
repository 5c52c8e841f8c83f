import type { Links, LinkStatus } from '../../../../src/messages/links.js';
import { ANSWER_MS, route } from '../data/server.js';
import { byId, element } from '../dom.js';

const POLL_MS = 2000;
const STATE_NAMES = { waiting: 'Waiting', connected: 'Connected', failed: 'Failed', ended: 'Ended' };

function itemOf(role: string, { name, state, cause, lost }: LinkStatus): HTMLElement {
  const losses = lost > 0 ? `${lost.toLocaleString('en')} messages lost.` : '';
  return element(
    'li',
    { className: state },
    element('strong', {}, STATE_NAMES[state]),
    element('span', {}, `${role} `, element('bdi', {}, name)),
    element('p', { className: 'note' }, [cause, losses].filter(Boolean).join(' ')),
  );
}

/** Keeps the list of sources and sinks up to date. Those in trouble are also named at the top of the page. */
export function watchLinks(): void {
  let shown = '';
  const show = (text: string): void => {
    if (text === shown) return;
    shown = text;
    const { sources = [], sinks = [] } = JSON.parse(text) as Partial<Links>;
    // Without the token, they have no names.
    const named = (role: string, links: LinkStatus[]): HTMLElement[] =>
      links.filter(({ name }) => name).map((link) => itemOf(role, link));
    const items = [...named('From', sources), ...named('To', sinks)];
    const isInTrouble = (item: HTMLElement): boolean => item.matches('.waiting, .failed');
    byId('links').replaceChildren(...items.filter((item) => !isInTrouble(item)));
    byId('links-card').hidden = items.every(isInTrouble);
    byId('troubles').replaceChildren(...items.filter(isInTrouble));
  };
  const poll = async (): Promise<void> => {
    const answer = fetch(route('/healthz'), { signal: AbortSignal.timeout(ANSWER_MS) }).then((response) =>
      response.text(),
    );
    await answer.then(show).catch(() => show('{}'));
    setTimeout(() => void poll(), POLL_MS);
  };
  void poll();
}
