import type { MarkBoard, Marked } from '../../../src/analyses/declarations.js';
import { MARKS } from '../../../src/analyses/index.js';
import { roundTime } from '../../../src/helpers/numeric.js';
import { type EventMessage, isBreak, type StatusMessage } from '../../../src/messages/index.js';
import type { SamplesMessage } from '../../../src/messages/samples.js';
import { isUrgent, type Mark } from '../../../src/messages/timeline.js';
import { Archive } from './archive.js';
import { groupsOf } from '../../../src/helpers/maps.js';

const MOST_MARKS = 200;

/** A stream's breaks, and what its analyses mark, such as alarms and incidents. */
export class MarkList implements MarkBoard<{ kind: string }> {
  /** Of all that there have been. */
  count = 0;
  horizon = 0;
  private marks: Mark[] = [];
  /** When the stream ended, until its sensor comes back. */
  private endedAt: number | undefined;
  private readonly markers = MARKS.map((marks) => marks.open(this));

  constructor(private readonly archive: Archive) {}

  hearEvent(event: EventMessage): void {
    const { t } = event;
    if (isBreak(event)) this.endedAt = undefined;
    if (event.kind === 'gap')
      this.add({ kind: 'gap', t: roundTime(t - event.seconds), seconds: event.seconds });
    if (event.kind === 'restart') this.add({ kind: 'restart', t, seconds: 0 });
    for (const marker of this.markers) marker.hearEvent?.(event);
  }

  /** A sensor that comes back after its stream has ended begins a new one, which knows of no gap. */
  hearSamples({ t, dt }: SamplesMessage): void {
    const { endedAt = t } = this;
    if (t - endedAt > 1.5 * dt) this.add({ kind: 'gap', t: endedAt, seconds: roundTime(t - endedAt) });
    this.endedAt = undefined;
  }

  hearStatus(status: StatusMessage): void {
    if (status.state === 'ended') this.endedAt = status.t;
    for (const marker of this.markers) marker.hearStatus?.(status);
  }

  favour(t: number): void {
    this.archive.favour(t, false);
  }

  /** Those that lasted beyond `t`, and every alarm, in the order of their beginnings. */
  since(t: number): Mark[] {
    const lasting = this.marks.filter(
      (mark) => isUrgent(mark) || mark.seconds === null || mark.t + mark.seconds > t,
    );
    return lasting.sort((a, b) => a.t - b.t);
  }

  /** When the list is full, the oldest of the commonest kind goes, so a flood of gaps pushes out no alarm. */
  add(mark: Marked<{ kind: string }>): void {
    this.marks.push(mark as Mark);
    this.count++;
    this.archive.favour(mark.t, isUrgent(mark));
    if (this.marks.length <= MOST_MARKS) return;
    const [[oldest]] = groupsOf(this.marks, ({ kind }) => kind).sort((a, b) => b.length - a.length);
    this.marks = this.marks.filter((each) => each !== oldest);
  }
}
