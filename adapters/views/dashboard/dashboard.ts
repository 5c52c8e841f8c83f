import type { Sending } from '../../../src/messages/timeline.js';
import { type Choices, readChoices, writeChoices } from './data/choices.js';
import { setClock } from './data/clock.js';
import { type Connection, type Evidence, reckon, type Reckoning, type Sensor } from './data/reckoning.js';
import { get, readFeed } from './data/server.js';
import { Streams, type Warning } from './data/streams.js';
import { byId, isUnderPointer, setText, withFlags } from './dom.js';
import { answerOf } from './panels/answer.js';
import { loadAttachPanel } from './panels/attach-panel.js';
import { BluetoothButton } from './panels/bluetooth-button.js';
import { ConditionPanel } from './panels/condition-panel.js';
import { listenToControls, showControls } from './panels/controls.js';
import { watchLinks } from './panels/link-list.js';
import { Player } from './panels/player.js';
import { byUrgency, type Reckoned, StreamList } from './panels/stream-list.js';
import { showWarnings } from './panels/warning-list.js';
import { StreamView } from './stream-view.js';

const LISTS_EVERY_MS = 250;
const SENDING_EVERY_MS = 1000;
/** Safari allows a hundred changes of the address in ten seconds. */
const ADDRESS_EVERY_MS = 400;

const streams = new Streams();
const streamList = new StreamList(pick);
const player = new Player(pick);
const conditionPanel = new ConditionPanel((action, stream) => {
  if (action === 'dismiss') streams.dismiss(stream);
  pick(streams.sensorOf(stream) ? stream : undefined);
});
let connection: Connection = 'connecting';
let choices: Choices = readChoices();
/** The stream that the user chose, or else the one that the page did. */
let shown = choices.stream;
let view: StreamView | undefined;
let sending = new Map<string, Sending>();

function pick(stream: string | undefined): void {
  choices = { stream, models: choices.models, held: stream === shown ? choices.held : undefined };
  shown = stream;
  showLists();
  writeChoices(choices);
}

function isSimulated({ status }: Sensor): boolean {
  return status.detected.format === 'simulated';
}

/** The page chooses once, the worst. After that it leaves only a simulated stream, for a real one that has just been attached. */
function chooseStream(all: readonly Reckoned[]): void {
  if (choices.stream !== undefined || connection !== 'open') return;
  const present = streams.sensorOf(shown);
  const real = all.find(({ sensor, state }) => !isSimulated(sensor) && state !== 'ended');
  const mayLeave =
    present !== undefined && isSimulated(present) && !view?.isPaused && !isUnderPointer(byId('signal'));
  if (!present) shown = (all[0]?.tone === 'alarm' ? all[0] : (real ?? all[0]))?.sensor.status.stream;
  else if (mayLeave && real) shown = real.sensor.status.stream;
}

/** A stream with no samples has no charts, and one whose models have changed needs new ones. */
function fitView(): void {
  const { status } = streams.sensorOf(shown) ?? {};
  const wanted = status && status.samples > 0 ? status : undefined;
  if (wanted ? view?.fits(wanted) : !view) return;
  view?.destroy();
  document.body.dataset.view = wanted ? 'stream' : 'none';
  view = wanted && new StreamView(wanted, choices);
}

function evidenceOf(sensor: Sensor | undefined): Evidence {
  const stream = sensor?.status.stream ?? '';
  const own = view?.stream === stream ? view : undefined;
  const timeline = own?.timeline ?? sending.get(stream);
  return {
    connection,
    sensor,
    isChosen: shown !== undefined,
    timeline,
    isReplaying: own?.signal.isReplaying,
  };
}

function showAnswer(sensor: Sensor | undefined): Reckoning {
  const { timeline } = view ?? {};
  const reckoning = reckon(evidenceOf(sensor));
  const { state, name, advice, tone } = reckoning;
  Object.assign(document.body.dataset, { state, tone });
  setText(byId('state'), view?.isPaused && state === 'live' ? 'Paused' : name);
  setText(byId('title'), shown ?? '');
  if (byId('notice').textContent !== advice) byId('notice').replaceChildren(...withFlags(advice));
  byId('simulated').hidden = !sensor || !isSimulated(sensor);
  byId('answer').hidden = !sensor;
  if (!sensor) return reckoning;
  const answer = answerOf({
    status: sensor.status,
    reckoning,
    timeline,
    gait: view?.gait,
    now: view?.shownTime ?? 0,
  });
  setText(byId('headline'), answer.headline);
  setText(byId('countdown'), answer.countdown ?? '');
  setText(byId('answer-detail'), answer.detail);
  return reckoning;
}

/** On a timer, which unlike a frame also runs in a hidden tab, whose title then still tells the worst. */
function showLists(): void {
  const all = byUrgency(streams.all, evidenceOf);
  chooseStream(all);
  const sensor = streams.sensorOf(shown);
  setClock(sensor?.status);
  fitView();
  streamList.show(all, shown);
  showWarnings(streams.warningsOf(shown));
  conditionPanel.show(sensor, showAnswer(sensor));
  player.show(shown, view?.timeline);
  const [worst] = all;
  const alarm = worst?.tone === 'alarm' && worst.rank === 0 && `Unusual: ${worst.sensor.status.stream}`;
  const title = alarm || (connection === 'disconnected' ? 'Disconnected: kinecast' : 'kinecast');
  if (document.title !== title) document.title = title;
}

let lastFrame = performance.now();
function frame(time: number): void {
  requestAnimationFrame(frame);
  const seconds = Math.max(0, time - lastFrame) / 1000;
  const sensor = streams.sensorOf(shown);
  lastFrame = time;
  const reckoning = showAnswer(sensor);
  if (!sensor || !view) return;
  view.draw(sensor.status, reckoning, seconds);
  showControls(view);
}

/** A moment means nothing without its stream, so holding the picture chooses that too. */
function keepChoices(): void {
  const own = view?.choices;
  if (own) choices = { ...own, stream: own.held ? shown : choices.stream };
  writeChoices(choices);
}

async function catchUp(): Promise<void> {
  const [attach, warnings = []] = await Promise.all([loadAttachPanel(), get<Warning[]>('/warnings')]);
  player.allow(attach === 'locked' ? undefined : attach?.maxRecording);
  for (const warning of warnings) streams.recall(warning);
}

async function followSending(): Promise<void> {
  const list = connection === 'locked' ? undefined : await get<Sending[]>('/sending');
  if (list) sending = new Map(list.map((each) => [each.stream, each]));
  setTimeout(() => void followSending(), SENDING_EVERY_MS);
}

readFeed(
  { emit: 'status,event', recent: 'true' },
  {
    message: (message) => streams.hear(message),
    opened: () => streams.beginAnew(),
    // Only now is it known which streams there are.
    caughtUp(): void {
      connection = 'open';
      showLists();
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
void followSending();
listenToControls(() => view);
setInterval(showLists, LISTS_EVERY_MS);
setInterval(keepChoices, ADDRESS_EVERY_MS);
requestAnimationFrame(frame);
