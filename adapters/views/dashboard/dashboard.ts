import type { StatusMessage } from '../../../src/messages.js';
import { loadAttachPanel } from './attach-panel.js';
import { byId, setText } from './dom.js';
import { readFeed } from './feed-client.js';
import { watchLinks } from './link-list.js';
import { StreamList } from './stream-list.js';
import { StreamView } from './stream-view.js';

const STATES = {
  connecting: ['Connecting', ''],
  disconnected: [
    'Disconnected',
    'The server does not answer. This page keeps trying, and will go on by itself.',
  ],
  locked: ['Token needed', 'Open the whole address that kinecast printed, with its ?token=… part.'],
  empty: ['No sensor yet', ''],
  warming: ['Warming up', 'The models need a few seconds of signal before they forecast.'],
  live: ['Live', ''],
  stalled: [
    'Stalled',
    'The sensor has stopped sending, so no forecast is shown. Is its screen off, or its cable loose?',
  ],
  ended: ['Ended', 'This stream has ended.'],
};

const pauseButton = byId<HTMLButtonElement>('pause');
const rewind = byId<HTMLInputElement>('rewind');
const streams = new StreamList(byId('streams'), (stream) => {
  picked = stream;
  choose(stream);
});
let connection: 'connecting' | 'open' | 'disconnected' | 'locked' = 'connecting';
let view: StreamView | undefined;
/** The stream that the user chose. Until then the view follows the likeliest one. */
let picked = new URLSearchParams(location.search).get('stream') ?? undefined;

function choose(stream: string): void {
  const status = streams.statusOf(stream);
  if (!status) return;
  setPaused(false);
  view?.destroy();
  document.body.dataset.view = 'stream';
  view = new StreamView(status);
  streams.mark(stream);
}

function isPaused(): boolean {
  return pauseButton.getAttribute('aria-pressed') === 'true';
}

function setPaused(paused: boolean): void {
  view?.setPaused(paused);
  pauseButton.setAttribute('aria-pressed', `${paused}`);
  setText(pauseButton, paused ? 'Resume' : 'Pause');
  byId('rewind-control').hidden = !paused;
  rewind.value = '0';
}

/** A real sensor that has just been attached is what its owner wants to see. */
function hear(status: StatusMessage): void {
  const isNew = !streams.statusOf(status.stream);
  streams.update(status);
  const shown = streams.statusOf(view?.stream);
  const isActive = ({ state, samples }: StatusMessage): boolean =>
    samples > 0 && (state === 'live' || state === 'warming');
  const outshines =
    shown &&
    isActive(status) &&
    (!isActive(shown) || (shown.detected.format === 'simulated' && status.detected.format !== 'simulated'));
  if (
    !shown ||
    (isNew && status.stream === picked) ||
    (outshines && !isPaused() && !streams.statusOf(picked))
  )
    choose(status.stream);
}

function showState(status: StatusMessage | undefined): void {
  const state = connection === 'open' ? (status?.state ?? 'empty') : connection;
  const [name, explanation] = STATES[state];
  const isSimulated = status?.detected.format === 'simulated';
  const lag =
    state === 'live' && (status?.lag ?? 0) >= 1
      ? `The samples arrive ${status?.lag?.toFixed(0)} s late.`
      : '';
  document.body.dataset.state = state;
  document.body.dataset.view = status ? 'stream' : 'none';
  setText(byId('state'), isPaused() && state === 'live' ? 'Paused' : name);
  setText(byId('title'), status?.stream ?? '');
  byId('simulated').hidden = !isSimulated;
  const warning = connection === 'open' ? view?.warning : undefined;
  setText(byId('notice'), [explanation, lag, warning].filter(Boolean).join(' '));
}

let lastFrame = performance.now();
function frame(time: number): void {
  requestAnimationFrame(frame);
  const seconds = Math.max(0, time - lastFrame) / 1000;
  const status = streams.statusOf(view?.stream);
  lastFrame = time;
  showState(status);
  const isLive = connection === 'open' && (status?.state === 'live' || status?.state === 'warming');
  if (status) view?.draw(status, isLive, seconds, -rewind.valueAsNumber);
}

readFeed(
  { emit: 'status', recent: 'true' },
  {
    message(message): void {
      if (message.type === 'status') hear(message);
    },
    opened(): void {
      connection = 'open';
      streams.clear();
      void loadAttachPanel();
    },
    closed(): void {
      if (connection !== 'locked') connection = 'disconnected';
      void loadAttachPanel().then((isAdmitted) => {
        if (connection !== 'open') connection = isAdmitted ? 'disconnected' : 'locked';
      });
    },
  },
);
watchLinks();
pauseButton.addEventListener('click', () => setPaused(!isPaused()));
addEventListener('keydown', ({ key, ctrlKey, metaKey }) => {
  if (key === 'p' && !ctrlKey && !metaKey) pauseButton.click();
});
requestAnimationFrame(frame);
