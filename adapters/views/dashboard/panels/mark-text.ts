import type { Marks, Offer } from '../../../../src/analyses/declarations.js';
import { MARKS } from '../../../../src/analyses/index.js';
import type { Mark } from '../../../../src/messages/timeline.js';
import { durationOf } from '../../words.js';

const KINDS: Pick<Marks<Offer>, 'kind' | 'name' | 'describe'>[] = [
  ...MARKS,
  { kind: 'gap', name: 'Gap', describe: (_mark, length) => `No samples came for ${length}.` },
  { kind: 'restart', name: 'Restart', describe: () => "The sensor's clock began anew." },
];

export const MARK_NAMES: Record<string, string> = Object.fromEntries(
  KINDS.map(({ kind, name }) => [kind, name]),
);

export function describeMark(mark: Mark): string {
  const length = mark.seconds === null ? undefined : durationOf(mark.seconds);
  return KINDS.find(({ kind }) => kind === mark.kind)?.describe(mark, length) ?? '';
}
