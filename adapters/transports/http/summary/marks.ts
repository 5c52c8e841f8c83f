import type { Difference } from '../../../../src/analyses/condition/offer.js';
import { JUDGED_SECONDS } from '../../../../src/analyses/surprise.js';
import {
  type EventMessage,
  isBreak,
  type SamplesMessage,
  type StatusMessage,
} from '../../../../src/messages.js';
import { roundTime } from '../../../../src/numeric.js';
import type { Mark } from '../../../../src/summary.js';
import { groupsOf } from './groups.js';

const MOST_MARKS = 200;

/** Hears of a moment that someone may want to look at later. */
export type OnMoment = (t: number, isAlarm: boolean) => void;

/** Half the usual vibration differs as much as twice the usual. */
function sizeOf(difference: Difference | undefined): number {
  return Math.abs(Math.log(difference?.factor ?? 1));
}

/** A stream's alarms, incidents and breaks. */
export class MarkList {
  /** Of all that there have been. */
  count = 0;
  private marks: Mark[] = [];
  private alarm: Extract<Mark, { kind: 'alarm' }> | undefined;
  private incident: Extract<Mark, { kind: 'incident' }> | undefined;
  /** Since when the score has been above 1. */
  private onset: number | undefined;
  /** When the stream ended, until its sensor comes back. */
  private endedAt: number | undefined;
  private readonly onMoment: OnMoment;

  constructor(onMoment: OnMoment) {
    this.onMoment = onMoment;
  }

  /** `horizon` is in seconds. A surprise is announced once the first part of a forecast has been judged, so it began before. */
  hearEvent(event: EventMessage, horizon: number): void {
    const { t } = event;
    if (isBreak(event)) this.endedAt = undefined;
    if (event.kind === 'surprise') {
      this.incident = this.add({
        kind: 'incident',
        t: roundTime(t - Math.min(horizon, JUDGED_SECONDS)),
        seconds: null,
      });
    } else if (event.kind === 'settled' && this.incident) {
      Object.assign(this.incident, { seconds: event.seconds, peak: event.peak });
      this.incident = undefined;
    } else if (event.kind === 'gap') {
      this.add({ kind: 'gap', t: roundTime(t - event.seconds), seconds: event.seconds });
    } else if (event.kind === 'restart') {
      this.add({ kind: 'restart', t, seconds: 0 });
    }
  }

  /** A sensor that comes back after its stream has ended begins a new one, which knows of no gap. */
  hearSamples({ t, dt }: SamplesMessage): void {
    const { endedAt = t } = this;
    if (t - endedAt > 1.5 * dt) this.add({ kind: 'gap', t: endedAt, seconds: roundTime(t - endedAt) });
    this.endedAt = undefined;
  }

  /** Alarms are read from the status, since one that was restored from a saved state has no event. */
  hearStatus({ t, state, condition }: StatusMessage): void {
    if (state === 'ended') this.endedAt = t;
    const isRaised = condition?.state === 'unusual';
    if (!isRaised && (condition?.score ?? 0) <= 1) {
      this.onset = undefined;
    } else if (this.onset === undefined) {
      this.onset = t;
      this.onMoment(t, false);
    }
    if (isRaised) {
      this.alarm ??= this.add({ kind: 'alarm', t: this.onset ?? t, seconds: null });
      // A fault fades before its alarm clears, so the last difference would understate it.
      if (sizeOf(condition.difference) >= sizeOf(this.alarm.difference))
        this.alarm.difference = condition.difference;
    } else if (this.alarm) {
      this.alarm.seconds = roundTime(t - this.alarm.t);
      [this.alarm, this.onset] = [undefined, undefined];
    }
  }

  /** Those that lasted beyond `t`, in the order of their beginnings. */
  since(t: number): Mark[] {
    const lasting = this.marks.filter((mark) => mark.seconds === null || mark.t + mark.seconds > t);
    return lasting.sort((a, b) => a.t - b.t);
  }

  /** When the list is full, the oldest of the commonest kind goes, so a flood of gaps pushes out no alarm. */
  private add<Added extends Mark>(mark: Added): Added {
    this.marks.push(mark);
    this.count++;
    this.onMoment(mark.t, mark.kind === 'alarm');
    if (this.marks.length <= MOST_MARKS) return mark;
    const [[oldest]] = groupsOf(this.marks, ({ kind }) => kind).sort((a, b) => b.length - a.length);
    this.marks = this.marks.filter((each) => each !== oldest);
    return mark;
  }
}
