import type { StatusMessage } from '../../../../src/messages/index.js';
import { post } from '../data/server.js';
import { byId, setText } from '../dom.js';
import { inG } from '../words.js';

const QUESTIONS = {
  learn: 'Forget what is usual, and learn it anew? The machine should be sound.',
  accept: 'Add the present vibration to what is usual? It will raise no alarm again.',
};

let shownStream: string | undefined;

/** The figures behind the alarm, and its buttons. */
export function showCondition({ stream, state, condition }: StatusMessage): void {
  if (stream !== shownStream) setText(byId('command-answer'), '');
  shownStream = stream;
  byId('condition').hidden = condition === undefined;
  if (!condition) return;
  setText(byId('vibration'), condition.vibration === null ? '–' : inG(condition.vibration));
  setText(byId('condition-score'), condition.score?.toFixed(1) ?? '–');
  byId('accept').hidden = state === 'ended' || condition.state !== 'unusual' || condition.cause === 'sensor';
  byId('learn').hidden = state === 'ended';
}

async function send(command: keyof typeof QUESTIONS): Promise<void> {
  const stream = shownStream;
  if (stream === undefined || !confirm(QUESTIONS[command])) return;
  const { message = '' } = await post(`/${command}`, { stream });
  setText(byId('command-answer'), message);
}

for (const command of ['learn', 'accept'] as const)
  byId(command).addEventListener('click', () => void send(command));
