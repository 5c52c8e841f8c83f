import type { StatusMessage } from '../../../src/messages.js';
import { describeCondition } from '../condition-text.js';
import { byId, route, setText } from './dom.js';

const QUESTIONS = {
  learn: 'Forget what is usual, and learn it anew? The machine should be sound.',
  accept: 'Add the present vibration to what is usual? It will raise no alarm again.',
};

let shownStream: string | undefined;

export function showCondition({ stream, condition }: StatusMessage): void {
  const panel = byId('condition');
  if (stream !== shownStream) setText(byId('command-answer'), '');
  shownStream = stream;
  panel.hidden = condition === undefined;
  if (!condition) return;
  panel.dataset.condition = condition.state;
  setText(byId('condition-state'), describeCondition(condition));
  setText(byId('vibration'), condition.vibration === null ? '–' : `${condition.vibration.toFixed(3)} g`);
  setText(byId('condition-score'), condition.score?.toFixed(1) ?? '–');
  byId<HTMLButtonElement>('accept').disabled = condition.state !== 'unusual';
}

async function send(command: keyof typeof QUESTIONS): Promise<void> {
  const stream = shownStream;
  if (stream === undefined || !confirm(QUESTIONS[command])) return;
  const answer = await fetch(route(`/${command}`, { stream }), { method: 'POST' })
    .then((response) => response.json() as Promise<{ message?: string }>)
    .catch(() => ({ message: 'The server does not answer, so nothing has changed.' }));
  setText(byId('command-answer'), answer.message ?? '');
}

for (const command of ['learn', 'accept'] as const)
  byId(command).addEventListener('click', () => void send(command));
