import { isLasting, type Warning } from '../data/streams.js';
import { byId, element, KeyedList, withFlags } from '../dom.js';
import { clockOf } from '../data/clock.js';

const keyOf = ({ code, t, stream }: Warning): string => `${code} ${t} ${stream}`;

const dismissed = new Set<string>();
const list = new KeyedList<Warning>(byId('warnings'), (warning) =>
  element(
    'li',
    {},
    element(
      'p',
      {},
      element('strong', {}, `Warning at ${clockOf(warning.t)}`),
      ...withFlags(warning.message),
    ),
    // One that goes by itself with its cause stays for as long as that lasts.
    element(
      'button',
      { type: 'button', hidden: isLasting(warning.code), onclick: () => dismissed.add(keyOf(warning)) },
      'Dismiss',
    ),
  ),
);

/** What is wrong with the chosen stream's input. Each message names its cure. */
export function showWarnings(warnings: readonly Warning[]): void {
  list.show(
    warnings.filter((warning) => !dismissed.has(keyOf(warning))),
    keyOf,
  );
}
