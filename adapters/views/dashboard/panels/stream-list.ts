import { gaitWord } from '../../../../src/analyses/gait/activity.js';
import type { StatusMessage } from '../../../../src/messages/index.js';
import type { Streams } from '../data/streams.js';
import { byId, element, KeyedList, setText } from '../dom.js';
import { countOf } from '../words.js';

function factsOf({ state, rate, detected, bad, condition, gait }: StatusMessage, warnings: number): string {
  const isWalking = state === 'live' && gait?.state === 'walking';
  const facts = [
    condition?.state,
    isWalking ? gaitWord(gait).toLowerCase() : state,
    warnings && countOf(warnings, 'warning'),
    bad && `${bad} unreadable`,
    rate && `${Math.round(rate)} Hz`,
    detected.unit && `in ${detected.unit}`,
  ];
  return facts.filter(Boolean).join(' · ');
}

/** The streams, each a button. Those that need attention come first. */
export class StreamList {
  private readonly list: KeyedList<StatusMessage>;

  constructor(
    private readonly streams: Streams,
    onChoose: (stream: string) => void,
  ) {
    this.list = new KeyedList(byId('streams'), ({ stream }) =>
      element(
        'button',
        { type: 'button', onclick: () => onChoose(stream) },
        element('bdi', {}, stream),
        element('small'),
      ),
    );
  }

  show(chosen: string | undefined): void {
    const { streams } = this;
    const all = streams.byUrgency();
    const concerns = all.filter((status) => streams.concernOf(status)).length;
    const needs = concerns > 0 && `${concerns} ${concerns === 1 ? 'needs' : 'need'} attention`;
    setText(
      byId('stream-count'),
      all.length > 1 ? [all.length, needs].filter(Boolean).join(', of which ') : '',
    );
    this.list.show(
      all,
      ({ stream }) => stream,
      (button, status) => {
        button.className = streams.concernOf(status) ?? '';
        button.setAttribute('aria-pressed', `${status.stream === chosen}`);
        setText(button.children[1], factsOf(status, streams.warningsOf(status.stream).length));
      },
    );
  }
}
