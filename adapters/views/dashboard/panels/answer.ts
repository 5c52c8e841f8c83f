import type { Cause } from '../../../../src/analyses/condition/offer.js';
import { describeCause, describeCondition } from '../../../../src/analyses/condition/text.js';
import { gaitWord } from '../../../../src/analyses/gait/activity.js';
import type { GaitMessage } from '../../../../src/analyses/gait/offer.js';
import { leadOf, type StatusMessage } from '../../../../src/messages/index.js';
import { isStandingAlarm, type Timeline } from '../../../../src/messages/timeline.js';
import { durationOf, ageOf, countOf, gainOf, percentOf } from '../../words.js';
import { clockOf } from '../data/clock.js';
import { blindingFaultOf, isRecording, isSuspect, type Reckoning } from '../data/reckoning.js';

/** What a person wants to know first. */
export interface Answer {
  headline: string;
  /** It stands beside the headline, and changes with every frame. */
  countdown?: string;
  detail: string;
}

export interface Facts {
  status: StatusMessage;
  reckoning: Reckoning;
  timeline: Timeline | undefined;
  gait: GaitMessage | undefined;
  /** The stream time that is shown as "now". */
  now: number;
}

/** In g. A sensor with less activity than this lies still. */
const STILL = 0.02;

const CAUSES: Record<Cause, { name: string; cure?: string }> = {
  vibration: { name: 'Unusual' },
  turned: { name: 'Sensor turned', cure: 'Put it back, or learn anew.' },
  sensor: { name: 'Not watching', cure: 'Check the sensor and its link.' },
};

const FAULTS: Record<string, Answer> = {
  'sensor-frozen': {
    headline: 'The sensor is frozen',
    detail: 'It repeats one reading, which no working sensor gives.',
  },
  unchanging: {
    headline: 'The readings do not change',
    detail: 'The sensor is frozen, or too coarse to show its own noise at rest.',
  },
  'axis-stuck': { headline: 'An axis is stuck', detail: 'It stands still while the others move.' },
};

function sentences(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}

function accuracyOf({ models, state }: StatusMessage): string | undefined {
  const lead = leadOf(Object.keys(models));
  const { error, relativeError } = models[lead] ?? {};
  const gain = gainOf(relativeError);
  if (typeof error !== 'number' || gain === null) return undefined;
  const against = gain >= 0.01 ? `${percentOf(gain)} better than` : 'no better than';
  const verb = state === 'ended' ? 'were' : 'are';
  return `The forecasts of ${lead} ${verb} off by ${error.toFixed(3)} g on average, ${against} guessing the recent average.`;
}

/** As in "for 2 min, since 0:46". Only the server knows how long a stream has been silent. */
function silenceOf({ status, timeline, reckoning }: Facts): string {
  const seconds = ['disconnected', 'gone'].includes(reckoning.state) ? undefined : timeline?.silentFor;
  return `${seconds ? `for ${durationOf(Math.round(seconds))}, ` : ''}since ${clockOf(status.t)}`;
}

function alarmOf(facts: Facts): Answer {
  const { status, timeline, reckoning } = facts;
  const { t, condition } = status;
  const isOver = reckoning.state === 'ended' && isRecording(status);
  const isUnwatched =
    !isOver && !['live', 'warming', 'faulty', 'paused', 'replaying'].includes(reckoning.state);
  const onset = timeline?.marks.findLast(isStandingAlarm)?.t;
  const since = onset === undefined ? '' : ` for ${ageOf(onset, t)}, since ${clockOf(onset)}`;
  const { cause = 'vibration', difference } = condition ?? {};
  const { name, cure } = CAUSES[cause];
  const why = difference ? describeCause(cause, difference) : '';
  return {
    headline: `${isOver ? `Ended, ${name.toLowerCase()}` : name}${since}`,
    detail: sentences(
      why && `${cause === 'vibration' ? `Axis ${why}` : `T${why.slice(1)}`}.`,
      cure,
      isUnwatched && `Not watched ${silenceOf(facts)}.`,
    ),
  };
}

/** For a stream of which no samples come. */
function reviewOf({ status, timeline }: Facts): Answer {
  const { t, state, gait, condition } = status;
  const count = (kind: string): number => timeline?.marks.filter((mark) => mark.kind === kind).length ?? 0;
  // Marks that have been forgotten cannot be counted.
  const isWhole = timeline?.isWhole === true;
  const found = [
    gait?.steps && countOf(gait.steps, 'step'),
    isWhole && condition && condition.state !== 'learning' && countOf(count('alarm'), 'alarm'),
    isWhole && count('incident') && countOf(count('incident'), 'surprise'),
  ].filter((part) => typeof part === 'string');
  const start = state === 'ended' ? 'Ended' : `No samples since ${clockOf(t)}`;
  const headline = found.length > 0 ? `${start}, after ${new Intl.ListFormat('en-GB').format(found)}` : start;
  return { headline, detail: sentences(accuracyOf(status)) };
}

function movementOf({ status, timeline, gait: report, now }: Facts): Answer {
  const gait = report ?? status.gait;
  const steps = gait?.steps ? `${countOf(gait.steps, 'step')} so far.` : undefined;
  const detail = sentences(steps, accuracyOf(status));
  if (gait?.state === 'walking') {
    const next = report?.next.find(({ t }) => t > now);
    const doing = gaitWord(gait);
    return {
      headline: gait.cadence === null ? doing : `${doing} at ${gait.cadence.toFixed(0)} steps a minute`,
      countdown: `Next step in ${next ? (next.t - now).toFixed(1) : '–.–'} s`,
      detail,
    };
  }
  if (status.state === 'warming')
    return {
      headline: 'Warming up',
      detail: 'The models need a few seconds of signal before they forecast.',
    };
  const activity = timeline?.activity.at(-1);
  if (typeof activity !== 'number') return { headline: 'Forecasting', detail };
  return {
    headline: activity < STILL ? 'At rest' : `Moving, by about ${activity.toFixed(2)} g`,
    detail,
  };
}

export function answerOf(facts: Facts): Answer {
  const { status, reckoning } = facts;
  const { condition } = status;
  const { state, tone } = reckoning;
  if (tone === 'alarm') return alarmOf(facts);
  if (state === 'unreadable') return { headline: 'Nothing that it sends can be read', detail: '' };
  if (state === 'faulty') return FAULTS[blindingFaultOf(status) ?? ''];
  if (state === 'paused' || state === 'replaying')
    return { headline: `${reckoning.name} at ${clockOf(facts.now)}`, detail: sentences(accuracyOf(status)) };
  if (!reckoning.isWatched && condition && tone === 'trouble')
    return {
      headline: `Not watched ${silenceOf(facts)}`,
      detail: 'A change of the machine would raise no alarm now.',
    };
  if (!reckoning.isWatched) return reviewOf(facts);
  if (!condition) return movementOf(facts);
  if (isSuspect(condition))
    return {
      headline: 'No alarm yet',
      detail: 'The vibration differs just now. If that lasts, the alarm is raised.',
    };
  if (tone === 'trouble' && !condition.cause)
    return {
      headline: 'Its alarm was never cleared',
      detail: `Since the restart: ${describeCondition(condition)}.`,
    };
  const whenSound =
    tone === 'good'
      ? 'The vibration is like what was learned.'
      : 'Let the machine run as it does when it is sound.';
  return {
    headline: describeCondition(condition),
    detail: condition.cause ? (CAUSES.sensor.cure ?? '') : whenSound,
  };
}
