import { defer, type Observable } from 'rxjs';
import { leadOf, type Message, type StatusMessage } from '../../../src/messages/index.js';
import { isFlowing } from '../../../src/messages/samples.js';
import { type Batch, fromBluetooth, fromDeviceMotion } from '../../browser/index.js';
import { SignalChart } from './charts/signal-chart.js';
import { blindingFaultOf } from './data/reckoning.js';
import { Playhead } from './data/playhead.js';
import { type Scene, usualSpan } from './data/scene.js';
import { get, readFeed } from './data/server.js';
import { stored } from './data/stored.js';
import { Track } from './data/track.js';
import { Uplink } from './data/uplink.js';
import { byId, setText } from './dom.js';
import { packingAsked } from './panels/bluetooth-button.js';
import { Clicker } from './phone/clicker.js';
import { showGait } from './phone/gait-figures.js';
import { keepAwake } from './phone/wake-lock.js';
import { gainOf, percentOf } from '../words.js';

const RATE_WINDOW_MS = 2000;
const REST_EVERY_MS = 250;
const NEEDS_HTTPS =
  'Browsers give motion only over HTTPS. Start kinecast with --lan, and scan the QR code that it shows.';

const button = byId<HTMLButtonElement>('start');
const nameField = byId<HTMLInputElement>('name');
const clickSwitch = byId<HTMLInputElement>('click');
let running: AbortController | undefined;
let clicker: Clicker | undefined;
let lastName: string | undefined;
let lastUplink: Uplink | undefined;

function show(state: string, name: string, notice: string = ''): void {
  const isTrouble = ['stalled', 'disconnected', 'locked'].includes(state);
  Object.assign(document.body.dataset, { state, tone: isTrouble ? 'trouble' : 'plain' });
  setText(byId('state'), name);
  setText(byId('notice'), notice);
}

/** Follows this phone's own stream. Once the models are known, only the leading one's forecasts are fetched. */
function followForecast(stream: string, signal: AbortSignal): (seconds: number) => StatusMessage | undefined {
  const track = new Track();
  const playhead = new Playhead();
  let status: StatusMessage | undefined;
  let view: { chart: SignalChart; model: string; hangUp: () => void } | undefined;
  const hear = (message: Message): void => {
    track.add(message);
    if (message.type === 'gait') clicker?.hear(message);
  };
  const hangUp = readFeed(
    { stream, emit: 'status' },
    {
      message(message): void {
        if (message.type !== 'status') return;
        status = message;
        const model = leadOf(Object.keys(message.models));
        view ??= {
          model,
          chart: new SignalChart(byId('charts'), 'magnitude', [model]),
          hangUp: readFeed(
            { stream, models: model, emit: 'samples,forecast,gait' },
            { message: hear, opened: () => track.clear() },
          ),
        };
      },
      closed: () => (status = undefined),
    },
  );
  signal.addEventListener('abort', () => {
    hangUp();
    view?.hangUp();
    view?.chart.destroy();
  });
  return (seconds) => {
    const now = playhead.advance(track.latest, seconds) ?? 0;
    const mode = status?.state === 'live' ? 'live' : 'stale';
    const scene: Scene = {
      ...usualSpan(now, track, true),
      track,
      now,
      shown: view ? [view.model] : [],
      marks: [],
      mode,
    };
    view?.chart.draw(scene, seconds);
    showGait(scene);
    setText(byId('gain'), percentOf(gainOf(view && status?.models[view.model]?.relativeError)));
    return status;
  };
}

function showProgress(uplink: Uplink, status: StatusMessage | undefined, rate: number): void {
  setText(byId('rate'), `${Math.round(rate)} Hz`);
  if (uplink.state === 'refused') show('locked', 'Refused', uplink.trouble);
  else if (uplink.state === 'offline') show('disconnected', 'Offline', uplink.trouble);
  else if (rate === 0)
    show('stalled', 'No motion', 'The sensor has gone quiet. Keep this page in front, with the screen on.');
  else if (status && blindingFaultOf(status))
    show('stalled', 'Faulty sensor', 'Its readings, or those of one axis, do not change.');
  else if (status?.state === 'live') show('live', 'Live');
  else show('warming', 'Warming up', 'Start walking. The forecast follows within seconds.');
}

/** `arrivals` holds the times of the latest samples. */
function showRun(stream: string, uplink: Uplink, arrivals: number[], signal: AbortSignal): void {
  const drawForecast = followForecast(stream, signal);
  let lastFrame = performance.now();
  const frame = (time: number): void => {
    if (signal.aborted) return;
    requestAnimationFrame(frame);
    while (arrivals[0] < time - RATE_WINDOW_MS) arrivals.shift();
    const rate =
      arrivals.length > 1
        ? (1000 * (arrivals.length - 1)) / (arrivals[arrivals.length - 1] - arrivals[0] || 1)
        : 0;
    showProgress(uplink, drawForecast(Math.max(0, time - lastFrame) / 1000), rate);
    lastFrame = time;
  };
  requestAnimationFrame(frame);
}

/** The wanted name, unless another phone is sending under it. */
async function freeName(wanted: string): Promise<string> {
  const others = ((await get<StatusMessage[]>('/streams')) ?? [])
    .filter(isFlowing)
    .map(({ stream }) => stream);
  // This page's own last run may not have stalled yet.
  const isTaken = (name: string): boolean => others.includes(name) && name !== lastName;
  let name = wanted;
  for (let count = 2; isTaken(name); count++) name = `${wanted}-${count}`;
  nameField.value = lastName = name;
  return name;
}

/** Samples that were kept still go out after a stop, and the page says so until they have. */
function showRest(uplink: Uplink): void {
  if (running || lastUplink !== uplink) return;
  if (uplink.waiting === 0) return show('empty', 'Ready');
  if (uplink.state === 'refused')
    return show('locked', 'Refused', `${uplink.waiting} samples are lost. ${uplink.trouble}`);
  if (uplink.trouble) show('disconnected', 'Offline', uplink.trouble);
  else show('warming', 'Sending');
  setTimeout(() => showRest(uplink), REST_EVERY_MS);
}

function start(sensor: Observable<Batch>): void {
  const naming = freeName(nameField.value.trim() || 'phone');
  const uplink = new Uplink(naming, lastUplink);
  lastUplink = uplink;
  const arrivals: number[] = [];
  let hasBegun = false;
  running = new AbortController();
  const { signal } = running;
  signal.addEventListener('abort', () => uplink.stop());
  setRunning(true);
  show('warming', 'Starting');
  // Safari grants the lock only within the tap.
  keepAwake(signal, () => (byId('awake').hidden = false));
  const motion = sensor.subscribe({
    next(batch): void {
      if (!hasBegun && batch.notices) show('stalled', 'No samples', batch.notices[0].message);
      if (batch.values.length === 0) return;
      uplink.add(batch);
      for (let i = 0; i < batch.values.length; i += 4) arrivals.push(performance.now());
      if (!hasBegun)
        void naming.then((stream) => signal.aborted || showRun(stream, uplink, arrivals, signal));
      hasBegun = true;
    },
    error: (error: Error) => stop(error.message),
  });
  signal.addEventListener('abort', () => motion.unsubscribe());
}

function setRunning(isRunning: boolean): void {
  setText(button, isRunning ? 'Stop' : 'Start');
  document.body.dataset.view = isRunning ? 'stream' : 'none';
  nameField.disabled = isRunning;
  byId('bluetooth').hidden = isRunning;
}

function stop(problem?: string): void {
  running?.abort();
  running = undefined;
  setRunning(false);
  show(problem ? 'stalled' : 'empty', problem ? 'Cannot start' : 'Ready', problem);
  if (lastUplink && !problem) showRest(lastUplink);
}

nameField.value = stored('stream') ?? `phone-${Math.random().toString(36).slice(2, 6)}`;
button.disabled = !isSecureContext;
stop(isSecureContext ? undefined : NEEDS_HTTPS);
// A browser may restore the switch on a reload, but sound needs a new tap.
clickSwitch.checked = false;
clickSwitch.addEventListener('change', () => {
  clicker?.close();
  clicker = clickSwitch.checked ? new Clicker() : undefined;
});
button.addEventListener('click', () => {
  stored('stream', nameField.value);
  if (running) stop();
  else start(fromDeviceMotion());
});
byId('bluetooth').addEventListener('click', () => start(defer(() => fromBluetooth(packingAsked()))));
addEventListener('pagehide', () => stop());
addEventListener('beforeunload', (event) => {
  const isHolding = lastUplink?.state === 'sending' && !running && lastUplink.waiting > 0;
  if (isHolding || lastUplink?.state === 'offline') event.preventDefault();
});
