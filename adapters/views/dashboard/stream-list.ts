import type { StatusMessage } from '../../../src/messages.js';
import { element, setText } from './dom.js';

const MOST_ENDED = 20;

interface Entry {
  status: StatusMessage;
  button: HTMLButtonElement;
  facts: HTMLElement;
}

/** The streams, each a button with its rate, unit and state. Buttons are kept, so that the keyboard's focus is too. */
export class StreamList {
  private readonly list: HTMLElement;
  private readonly onChoose: (stream: string) => void;
  private readonly entries = new Map<string, Entry>();

  constructor(list: HTMLElement, onChoose: (stream: string) => void) {
    this.list = list;
    this.onChoose = onChoose;
  }

  statusOf(stream: string | undefined): StatusMessage | undefined {
    return this.entries.get(stream ?? '')?.status;
  }

  update(status: StatusMessage): void {
    const entry = this.entries.get(status.stream) ?? this.add(status);
    const { state, rate, detected, bad, condition } = status;
    entry.status = status;
    entry.button.dataset.state = state;
    setText(
      entry.facts,
      [state, condition?.state, rate && `${Math.round(rate)} Hz`, detected.unit, bad && `${bad} unreadable`]
        .filter(Boolean)
        .join(' · '),
    );
    if (state !== 'ended') return;
    const ended = [...this.entries.values()].filter((other) => other.status.state === 'ended');
    for (const old of ended.slice(0, -MOST_ENDED)) {
      old.button.remove();
      this.entries.delete(old.status.stream);
    }
  }

  mark(chosen: string): void {
    for (const [stream, { button }] of this.entries)
      button.setAttribute('aria-pressed', `${stream === chosen}`);
  }

  clear(): void {
    this.entries.clear();
    this.list.replaceChildren();
  }

  private add(status: StatusMessage): Entry {
    const facts = element('small');
    const button = element(
      'button',
      { type: 'button', onclick: () => this.onChoose(status.stream) },
      element('bdi', {}, status.stream),
      facts,
    );
    button.setAttribute('aria-pressed', 'false');
    const entry = { status, button, facts };
    this.entries.set(status.stream, entry);
    this.list.append(button);
    return entry;
  }
}
