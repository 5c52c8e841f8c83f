import { inG } from '../../words.js';
import { isRecording, type Reckoning, type Sensor } from '../data/reckoning.js';
import { post } from '../data/server.js';
import { byId, setText } from '../dom.js';

const QUESTIONS = {
  learn: (stream: string) =>
    `Forget what is usual for ${stream}, and learn it anew? The machine should be sound.`,
  accept: (stream: string) =>
    `Add the present vibration of ${stream} to what is usual? It will raise no alarm again.`,
  dismiss: (stream: string) =>
    `Take the alarm of ${stream} off this page? Nothing shows that its cause has gone.`,
};
type Action = keyof typeof QUESTIONS;

/** The figures behind the alarm, and its buttons. */
export class ConditionPanel {
  private stream: string | undefined;

  /** `onAction` comes before anything is sent, so that the page stays with the machine. */
  constructor(private readonly onAction: (action: Action, stream: string) => void) {
    for (const action of Object.keys(QUESTIONS) as Action[])
      byId(action).addEventListener('click', () => void this.act(action));
  }

  show(sensor: Sensor | undefined, { state, tone, isWatched }: Reckoning): void {
    const { stream, condition } = sensor?.status ?? {};
    if (stream !== this.stream) setText(byId('command-answer'), '');
    this.stream = stream;
    byId('condition').hidden = !condition && !sensor?.isUnsettled;
    if (!sensor) return;
    const { vibration = null, score } = (isWatched && condition) || {};
    setText(byId('vibration'), vibration === null ? '–' : inG(vibration));
    setText(byId('condition-score'), score?.toFixed(1) ?? '–');
    const isOpen = condition !== undefined && !['ended', 'gone', 'disconnected'].includes(state);
    const isLeftBehind =
      tone === 'alarm' && (state === 'gone' || (state === 'ended' && !isRecording(sensor.status)));
    byId('accept').hidden = !isOpen || tone !== 'alarm' || condition.cause === 'sensor';
    byId('learn').hidden = !isOpen;
    byId('dismiss').hidden = !isLeftBehind && !sensor.isUnsettled;
  }

  private async act(action: Action): Promise<void> {
    const { stream } = this;
    if (stream === undefined || !confirm(QUESTIONS[action](stream))) return;
    this.onAction(action, stream);
    if (action === 'dismiss') return;
    const { message = '' } = await post(`/${action}`, { stream });
    setText(byId('command-answer'), message);
  }
}
