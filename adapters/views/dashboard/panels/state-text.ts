import type { StatusMessage } from '../../../../src/messages/index.js';
import type { StreamState } from '../../../../src/messages/samples.js';
import type { Timeline } from '../../../../src/messages/timeline.js';

export type Connection = 'connecting' | 'open' | 'disconnected' | 'locked';

type PageState = Exclude<Connection, 'open'> | StreamState | 'empty' | 'received';

const STATES: Record<PageState, [name: string, advice: string]> = {
  connecting: ['Connecting', ''],
  disconnected: [
    'Disconnected',
    'The server does not answer. This page keeps trying, and will go on by itself.',
  ],
  locked: ['Token needed', 'Open the whole address that kinecast printed, with its ?token=… part.'],
  empty: ['No sensor', ''],
  warming: ['Warming up', ''],
  live: ['Live', ''],
  stalled: [
    'Stalled',
    'The sensor has stopped sending, so no forecast is shown. Is it still switched on, and connected?',
  ],
  received: [
    'Waiting',
    'All that was posted has been read, and its last forecast is shown. It goes on with the next POST; a phone sends only while its screen is on.',
  ],
  ended: ['Ended', ''],
};
const LAG_CURE = "If that grows, check the sensor's connection, and whether this computer is too busy.";
const RACED =
  'This recording was read faster than it was made. To watch it at its own pace, drop the file on this page, or start kinecast again with --speed 1.';

/** A stream that comes by POST is silent between two of them, which is no fault. */
export function awaitsPost(status: StatusMessage | undefined, timeline: Timeline | undefined): boolean {
  return status?.state === 'stalled' && timeline?.isPosted === true;
}

/** How the page and its stream are doing, and what to do about it. */
export function describeState(
  connection: Connection,
  status: StatusMessage | undefined,
  timeline: Timeline | undefined,
): { state: PageState; name: string; advice: string } {
  const own = awaitsPost(status, timeline) ? 'received' : (status?.state ?? 'empty');
  const state = connection === 'open' ? own : connection;
  const [name, advice] = STATES[state];
  const lag = status?.lag ?? 0;
  if (state === 'live' && lag >= 1)
    return { state, name, advice: `The samples arrive ${lag.toFixed(0)} s late. ${LAG_CURE}` };
  if (state === 'ended' && timeline?.hasRaced && !timeline.isPosted) return { state, name, advice: RACED };
  return { state, name: state === 'live' && timeline?.playing ? 'Playing' : name, advice };
}
