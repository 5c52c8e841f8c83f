import { duration, real, unset } from '../../helpers/parameters.js';
import type { Analysis } from '../analysis.js';
import { ALARMS } from './alarms.js';
import { CAUSES, type ConditionOffer } from './offer.js';
import { describeCondition } from './text.js';
import { ConditionWatch } from './watch.js';

/** An alarm that holds. A forecaster gets used to a fault within seconds, where this baseline does not move. */
export const condition: Analysis<ConditionOffer> = {
  name: 'condition',
  outlastsStream: true,
  settings: {
    learn: {
      argument: 'duration',
      value: unset(
        duration(
          '2m',
          ['10s', '1000h'],
          'learn for so long what is usual, and then raise an alarm when it is not',
        ),
      ),
    },
    alarmAfter: {
      argument: 'duration',
      value: duration('2s', ['0s', '24h'], 'a change must last longer than this to raise the alarm'),
    },
    clearAfter: {
      argument: 'duration',
      value: duration('4s', ['0s', '24h'], 'and be gone for longer than this to clear it'),
    },
    alarmSensitivity: {
      argument: 'factor',
      value: real(1, [0.1, 10], "multiplies the condition's score, which is unusual above 1"),
    },
  },
  turnedOnBy: 'learn',
  eventFields: ['score', 'axis', 'band', 'factor', 'cause'],
  needsOwnRate: true,
  gauges: {
    alarm: {
      read: ({ condition }) => condition && condition.state === 'unusual',
      metric: { name: 'condition_unusual', help: '1 while the alarm is raised' },
      entity: { name: 'Alarm', kind: 'problem' },
    },
    learning: {
      read: ({ condition }) => condition && condition.state === 'learning',
      metric: { name: 'condition_learning', help: '1 while it learns what is usual' },
    },
    condition: { read: ({ condition }) => condition?.state, entity: { name: 'Condition', kind: 'text' } },
    cause: {
      read: ({ condition }) => condition && (condition.cause ?? 'none'),
      metric: { name: 'condition_cause', help: '1 for the cause of the alarm', values: CAUSES },
      entity: { name: 'Alarm cause', kind: 'text' },
    },
    score: {
      read: ({ condition }) => condition?.score,
      metric: {
        name: 'condition_score',
        help: 'How far the vibration is from the usual; above 1 is unusual',
      },
      entity: { name: 'Condition score', kind: 'measurement' },
      trend: { name: 'Condition', least: 1.3, decimals: 1, limit: 1 },
    },
    vibration: {
      read: ({ condition }) => condition?.vibration,
      metric: { name: 'vibration_g', help: 'RMS of the last 2 s, without gravity' },
      entity: { name: 'Vibration', kind: 'measurement', unit: 'g' },
    },
  },
  marks: ALARMS,
  commands: {
    labels: { learn: 'Learn anew', accept: 'Accept as usual' },
    whenOff: { why: 'no condition is watched; start with --learn', example: '--learn 10m' },
  },
  retained: ({ condition }) => condition && { ...condition, spectrum: undefined },
  describe: ({ condition }) =>
    condition && { text: describeCondition(condition), isUrgent: condition.cause !== undefined },
  create: (context, settings) => new ConditionWatch(context, settings),
};
