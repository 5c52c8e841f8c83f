// What is known of a sensor, and how fresh that is. Every word and colour about its state comes from here.
import type { StatusMessage } from '../../../../src/messages/index.js';
import { isFlowing, type SensorFault } from '../../../../src/messages/samples.js';
import type { Timeline } from '../../../../src/messages/timeline.js';

export type Connection = 'connecting' | 'open' | 'disconnected' | 'locked';
export type Tone = 'alarm' | 'trouble' | 'good' | 'plain';

/** What the page has heard of one stream. */
export interface Sensor {
  status: StatusMessage;
  /** Its status is from before the server restarted. */
  isRemembered?: boolean;
  /** It was flowing, and its next status is long overdue. */
  isOverdue?: boolean;
  /** It had an alarm when the server lost its baseline. */
  isUnsettled?: boolean;
  /** Those that still hold. */
  warnings: number;
}

export interface Evidence {
  connection: Connection;
  /** Undefined if no stream is chosen, or the chosen one is not known. */
  sensor: Sensor | undefined;
  isChosen?: boolean;
  /** Of a stream that is not shown, only how it is sent is known. */
  timeline?: Partial<Timeline>;
  /** The picture runs on through a recording's past. */
  isReplaying?: boolean;
}

const STATES = {
  connecting: ['Connecting', ''],
  disconnected: [
    'Disconnected',
    'The server does not answer. This page keeps trying, and will go on by itself.',
  ],
  locked: ['Token needed', 'Open the whole address that kinecast printed, with its ?token=… part.'],
  empty: ['No sensor', ''],
  unknown: ['No such stream', 'No stream of this name is known. Check the address, or wait for its sensor.'],
  unreadable: ['Unreadable', ''],
  gone: ['Not heard from', 'The server has restarted, and this sensor has not sent since.'],
  ended: ['Ended', ''],
  paused: ['Paused', ''],
  replaying: ['Playing', ''],
  received: [
    'Waiting',
    'All that was posted has been read, and its last forecast is shown. It goes on with the next POST; a phone sends only while its screen is on.',
  ],
  stalled: [
    'Stalled',
    'The sensor has stopped sending, so no forecast is shown. Is it still switched on, and connected?',
  ],
  silent: ['No news', 'Nothing has come of this stream for a while, though the server answers.'],
  faulty: ['Faulty sensor', ''],
  warming: ['Warming up', ''],
  live: ['Live', ''],
} as const;

export type PageState = keyof typeof STATES;

export interface Reckoning {
  state: PageState;
  /** The state in a word or two, and what to do about it. */
  name: string;
  advice: string;
  /** Whether samples of a working sensor are arriving at this moment. */
  isWatched: boolean;
  tone: Tone;
  /** The lower, the sooner it needs a person. */
  rank: number;
}

/** With these, the samples say nothing about what the sensor is fixed to. */
const BLINDING: SensorFault[] = ['sensor-frozen', 'unchanging', 'axis-stuck'];
/** States in which nothing is wrong, unless a machine should be watched. */
const HARMLESS: PageState[] = [
  'connecting',
  'empty',
  'ended',
  'paused',
  'replaying',
  'received',
  'warming',
  'live',
];
const LAG_CURE = "If that grows, check the sensor's connection, and whether this computer is too busy.";
const UNSETTLED =
  'This machine had an alarm when the server restarted and forgot what was usual, so the fault may now count as usual. Check the machine, and start kinecast with --state.';
const RACED =
  'This recording was read faster than it was made. To watch it at its own pace, drop the file on this page, or start kinecast again with --speed 1.';

export function blindingFaultOf({ faults = [] }: StatusMessage): SensorFault | undefined {
  return BLINDING.find((fault) => faults.includes(fault));
}

/** The score is over its limit, though not yet for long enough to raise the alarm. */
export function isSuspect({ state, score }: NonNullable<StatusMessage['condition']>): boolean {
  return state === 'usual' && (score ?? 0) > 1;
}

/** Only a live sender has a lag. */
export function isRecording({ lag }: StatusMessage): boolean {
  return lag === null;
}

function stateOf({ connection, sensor, isChosen, timeline, isReplaying }: Evidence): PageState {
  if (connection !== 'open') return connection;
  if (!sensor) return isChosen ? 'unknown' : 'empty';
  const { status } = sensor;
  if (sensor.isRemembered) return 'gone';
  if (status.samples === 0 && sensor.warnings > 0) return 'unreadable';
  if (timeline?.playing?.isPaused && isFlowing(status)) return isReplaying ? 'replaying' : 'paused';
  // A stream that comes by POST is silent between two of them, which is a fault only for a machine.
  if (status.state === 'stalled' && timeline?.isPosted && !status.condition) return 'received';
  if (!isFlowing(status)) return status.state;
  if (sensor.isOverdue) return 'silent';
  return blindingFaultOf(status) ? 'faulty' : status.state;
}

function adviceOf(state: PageState, { sensor, timeline }: Evidence): string {
  const { lag = 0, shed = [] } = sensor?.status ?? {};
  if (sensor?.isUnsettled && HARMLESS.includes(state)) return UNSETTLED;
  if (state === 'live' && shed.length > 0)
    return `The server is overloaded, and leaves out ${shed.join(', ')}; start it with more --workers, or fewer --models.`;
  if (state === 'live' && lag !== null && lag >= 1)
    return `The samples arrive ${lag.toFixed(0)} s late. ${LAG_CURE}`;
  if (state === 'silent' && timeline?.playing) return 'The recording has gone on to another of its sensors.';
  if (state === 'ended' && lag === null && timeline?.hasRaced && !timeline.isPosted && !timeline.wasPlayed)
    return RACED;
  return STATES[state][1];
}

function toneOf(state: PageState, sensor: Sensor | undefined): Tone {
  const status = sensor?.status;
  const condition = status?.condition;
  if (condition?.state === 'unusual') return 'alarm';
  const isLeftUnwatched =
    state === 'ended' && status !== undefined && condition !== undefined && !isRecording(status);
  if (!HARMLESS.includes(state) || isLeftUnwatched || condition?.cause || sensor?.isUnsettled)
    return 'trouble';
  return condition?.state === 'usual' && !isSuspect(condition) && (state === 'live' || state === 'warming')
    ? 'good'
    : 'plain';
}

export function reckon(evidence: Evidence): Reckoning {
  const { sensor, timeline } = evidence;
  const state = stateOf(evidence);
  const tone = toneOf(state, sensor);
  const isOld = state === 'ended' && sensor !== undefined && (tone === 'plain' || isRecording(sensor.status));
  const urgent = [
    tone === 'alarm' && !isOld,
    tone === 'trouble',
    tone === 'alarm',
    !isOld && Boolean(sensor?.warnings),
    !isOld,
    true,
  ];
  return {
    state,
    name: state === 'live' && timeline?.playing ? 'Playing' : STATES[state][0],
    advice: adviceOf(state, evidence),
    isWatched: state === 'live' || state === 'warming',
    tone,
    rank: urgent.indexOf(true),
  };
}
