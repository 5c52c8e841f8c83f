import type { StatusMessage } from '../../../src/messages/index.js';
import { isFlowing } from '../../../src/messages/samples.js';
import { get, readFeed } from './data/server.js';
import { Streams, type Warning } from './data/streams.js';
import { byId, setText, withFlags } from './dom.js';
import { loadAttachPanel } from './panels/attach-panel.js';
import { BluetoothButton } from './panels/bluetooth-button.js';
import { listenToControls, showControls } from './panels/controls.js';
import { watchLinks } from './panels/link-list.js';
import { Player } from './panels/player.js';
import { type Connection, describeState } from './panels/state-text.js';
import { StreamList } from './panels/stream-list.js';
import { showWarnings } from './panels/warning-list.js';
import { StreamView } from './stream-view.js';

const LISTS_EVERY_MS = 250;

const streams = new Streams();
const streamList = new StreamList(streams, pick);
const player = new Player(pick);
let connection: Connection = 'connecting';
let view: StreamView | undefined;
/** The stream that the user chose. Until then the view follows the one that matters most. */
let picked = new URLSearchParams(location.search).get('stream') ?? undefined;

function pick(stream: string): void {
  picked = stream;
  chooseView();
}

/** An alarm comes first. After that, a real sensor that has just been attached is what its owner wants to see. */
function interestOf(status: StatusMessage): number {
  const { samples, detected } = status;
  if (streams.concernOf(status) === 'alarm') return 3;
  if (samples === 0 || !isFlowing(status)) return 0;
  return detected.format === 'simulated' ? 1 : 2;
}

function chooseView(): void {
  const shown = streams.statusOf(view?.stream);
  const [likeliest] = streams.byUrgency().sort((a, b) => interestOf(b) - interestOf(a));
  const isOutshone = !shown || (!view?.isPaused && interestOf(likeliest) > interestOf(shown));
  const wanted = streams.statusOf(picked) ?? (isOutshone ? likeliest : shown);
  if (!wanted || wanted.stream === view?.stream) return;
  view?.destroy();
  document.body.dataset.view = 'stream';
  view = new StreamView(wanted);
}

function showState(status: StatusMessage | undefined): void {
  const { state, name, advice } = describeState(connection, status, view?.timeline);
  document.body.dataset.state = state;
  document.body.dataset.view = status ? 'stream' : 'none';
  setText(byId('state'), view?.isPaused && state === 'live' ? 'Paused' : name);
  setText(byId('title'), status?.stream ?? '');
  if (byId('notice').textContent !== advice) byId('notice').replaceChildren(...withFlags(advice));
  byId('simulated').hidden = status?.detected.format !== 'simulated';
}

/** On a timer, which unlike a frame also runs in a hidden tab, whose title then still tells of an alarm. */
function showLists(): void {
  chooseView();
  streamList.show(view?.stream);
  showWarnings(view ? streams.warningsOf(view.stream) : []);
  player.show(view?.stream, view?.timeline);
  const [first] = streams.byUrgency();
  const title = first && streams.concernOf(first) === 'alarm' ? `Unusual: ${first.stream}` : 'kinecast';
  if (document.title !== title) document.title = title;
}

let lastFrame = performance.now();
function frame(time: number): void {
  requestAnimationFrame(frame);
  const seconds = Math.max(0, time - lastFrame) / 1000;
  const status = streams.statusOf(view?.stream);
  lastFrame = time;
  showState(status);
  if (!status || !view) return;
  view.draw(status, connection === 'open', seconds);
  showControls(view);
}

async function catchUp(): Promise<void> {
  const [attach, warnings = []] = await Promise.all([loadAttachPanel(), get<Warning[]>('/warnings')]);
  player.allow(attach === 'locked' ? undefined : attach?.maxRecording);
  for (const warning of warnings) streams.recall(warning);
}

readFeed(
  { emit: 'status,event', recent: 'true' },
  {
    message: (message) => streams.hear(message),
    opened(): void {
      connection = 'open';
      streams.clear();
      void catchUp();
    },
    closed(): void {
      if (connection !== 'locked') connection = 'disconnected';
      void loadAttachPanel().then((attach) => {
        if (connection !== 'open') connection = attach === 'locked' ? 'locked' : 'disconnected';
      });
    },
  },
);
new BluetoothButton(pick);
watchLinks();
listenToControls(() => view);
setInterval(showLists, LISTS_EVERY_MS);
requestAnimationFrame(frame);
