import type { StatusMessage } from '../../../../src/messages/index.js';
import { stored } from './stored.js';

/** What is kept of a stream's alarm. */
type Note =
  /** It has been neither cleared nor accepted. */
  | { kind: 'standing'; status: Pick<StatusMessage, 't' | 'lag' | 'condition'> }
  /** It stood when the server lost its baseline, so the fault may have been learned as usual. */
  | { kind: 'unsettled' }
  /** The user took it off the page, after its stream had ended at `t`. */
  | { kind: 'dismissed'; t: number };

export function hasAlarm({ condition }: StatusMessage): boolean {
  return condition?.state === 'unusual';
}

function storedNotes(): Map<string, Note> {
  try {
    return new Map(
      (JSON.parse(stored('alarms') ?? '[]') as [string, Note][]).filter(([, note]) => note.kind),
    );
  } catch {
    return new Map();
  }
}

/** What this browser remembers of live sensors' alarms, through reloads of the page and restarts of the server. */
export class AlarmMemory {
  private readonly notes = storedNotes();

  get standing(): (Partial<StatusMessage> & { stream: string })[] {
    return [...this.notes].flatMap(([stream, note]) =>
      note.kind === 'standing' ? [{ ...note.status, stream }] : [],
    );
  }

  isUnsettled(stream: string): boolean {
    return this.notes.get(stream)?.kind === 'unsettled';
  }

  isDismissed({ stream, state, t }: StatusMessage): boolean {
    const note = this.notes.get(stream);
    return note?.kind === 'dismissed' && state === 'ended' && note.t === t;
  }

  /** `isAfterBreak` if the page has missed what came before this status. A recording's alarm is over with the recording. */
  hear(status: StatusMessage, isAfterBreak: boolean): void {
    const { stream, t, lag, condition } = status;
    const kind = this.notes.get(stream)?.kind;
    if (lag === null || this.isDismissed(status)) return;
    if (hasAlarm(status)) {
      const essence = { t, lag, condition: condition && { ...condition, spectrum: undefined } };
      if (kind !== 'standing') this.note(stream, { kind: 'standing', status: essence });
    } else if (kind === 'standing' && isAfterBreak && condition?.state !== 'usual') {
      this.note(stream, { kind: 'unsettled' });
    } else if (kind === 'standing' || kind === 'dismissed') {
      this.note(stream, undefined);
    }
  }

  /** The server goes on telling of an ended stream's alarm. */
  dismiss(status: StatusMessage): void {
    const isStillTold = status.state === 'ended' && hasAlarm(status);
    this.note(status.stream, isStillTold ? { kind: 'dismissed', t: status.t } : undefined);
  }

  private note(stream: string, note: Note | undefined): void {
    if (note) this.notes.set(stream, note);
    else this.notes.delete(stream);
    stored('alarms', JSON.stringify([...this.notes]));
  }
}
