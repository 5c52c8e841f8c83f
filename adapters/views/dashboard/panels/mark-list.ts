import { isStandingAlarm, keyOfMark, type Mark } from '../../../../src/messages/timeline.js';
import { byId, element, KeyedList, setText } from '../dom.js';
import { ageOf } from '../../words.js';
import { clockOf } from '../data/clock.js';
import { describeMark, MARK_NAMES } from './mark-text.js';

/** What happened, each a button. An alarm that still holds comes first, and then the newest. */
export class MarkList {
  private readonly list: KeyedList<Mark>;

  constructor(onChoose: (mark: Mark) => void) {
    this.list = new KeyedList(byId('marks'), (mark) =>
      element(
        'button',
        { type: 'button', className: mark.kind, onclick: () => onChoose(mark) },
        element('strong', {}, MARK_NAMES[mark.kind]),
        element('time'),
        element('small'),
      ),
    );
  }

  /** `now` is undefined for a stream that is over, where "ago" would mislead. */
  show(marks: readonly Mark[], now: number | undefined, chosen: Mark | undefined): void {
    const holds = (mark: Mark): number => Number(isStandingAlarm(mark));
    const ordered = [...marks].sort((a, b) => holds(b) - holds(a) || b.t - a.t);
    byId('no-marks').hidden = marks.length > 0;
    this.list.show(ordered, keyOfMark, (button, mark) => {
      const [, time, description] = button.children;
      const age = now === undefined ? '' : `, ${ageOf(mark.t, now)} ago`;
      setText(time, `${clockOf(mark.t)}${age}`);
      setText(description, describeMark(mark));
      button.setAttribute('aria-pressed', `${chosen !== undefined && keyOfMark(chosen) === keyOfMark(mark)}`);
    });
  }
}
