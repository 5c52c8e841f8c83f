import type { Cause } from '../../../../src/analyses/condition/offer.js';
import { describeCause, describeCondition } from '../../../../src/analyses/condition/text.js';
import { gaitWord } from '../../../../src/analyses/gait/activity.js';
import type { GaitMessage } from '../../../../src/analyses/gait/offer.js';
import { leadOf, type StatusMessage } from '../../../../src/messages/index.js';
import { isStandingAlarm, type Timeline } from '../../../../src/messages/timeline.js';
import { ageOf, clockOf, countOf, gainOf, percentOf } from '../words.js';

/** What a person wants to know first. */
export interface Answer {
  headline: string;
  /** It stands beside the headline, and changes with every frame. */
  countdown?: string;
  detail: string;
  tone: 'good' | 'alarm' | 'plain';
}

export interface Facts {
  status: StatusMessage;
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

function sentences(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}

function accuracyOf({ models, state }: StatusMessage): string | undefined {
  const { error, relativeError } = models[leadOf(Object.keys(models))] ?? {};
  const gain = gainOf(relativeError);
  if (typeof error !== 'number' || gain === null) return undefined;
  const against = gain >= 0.01 ? `${percentOf(gain)} better than` : 'no better than';
  const verb = state === 'ended' ? 'were' : 'are';
  return `Forecasts ${verb} off by ${error.toFixed(3)} g on average, ${against} guessing the recent average.`;
}

function alarmOf({ status, timeline }: Facts): Answer {
  const { t, state, condition } = status;
  const onset = timeline?.marks.findLast(isStandingAlarm)?.t;
  const since = onset === undefined ? '' : ` for ${ageOf(onset, t)}, since ${clockOf(onset)}`;
  const { cause = 'vibration', difference } = condition ?? {};
  const { name, cure } = CAUSES[cause];
  const why = difference ? describeCause(cause, difference) : '';
  return {
    headline: `${state === 'ended' ? `Ended, ${name.toLowerCase()}` : name}${since}`,
    detail: sentences(why && `${cause === 'vibration' ? `Axis ${why}` : `T${why.slice(1)}`}.`, cure),
    tone: 'alarm',
  };
}

/** For a stream that has ended or stalled. */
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
  return { headline, detail: sentences(accuracyOf(status)), tone: 'plain' };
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
      tone: 'plain',
    };
  }
  if (status.state === 'warming')
    return {
      headline: 'Warming up',
      detail: 'The models need a few seconds of signal before they forecast.',
      tone: 'plain',
    };
  const activity = timeline?.activity.at(-1);
  if (typeof activity !== 'number') return { headline: 'Forecasting', detail, tone: 'plain' };
  return {
    headline: activity < STILL ? 'At rest' : `Moving, by about ${activity.toFixed(2)} g`,
    detail,
    tone: 'plain',
  };
}

export function answerOf(facts: Facts): Answer {
  const { state, condition } = facts.status;
  if (condition?.state === 'unusual') return alarmOf(facts);
  if (state === 'ended' || state === 'stalled') return reviewOf(facts);
  if (!condition) return movementOf(facts);
  if (condition.cause)
    return { headline: describeCondition(condition), detail: CAUSES.sensor.cure ?? '', tone: 'alarm' };
  const isUsual = condition.state === 'usual';
  return {
    headline: describeCondition(condition),
    detail: isUsual
      ? 'The vibration is like what was learned.'
      : 'Let the machine run as it does when it is sound.',
    tone: isUsual ? 'good' : 'plain',
  };
}
