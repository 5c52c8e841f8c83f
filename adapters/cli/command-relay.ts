import { Subject } from 'rxjs';
import { noSuchStream } from '../../src/engine/limits.js';
import type { Message } from '../../src/messages/index.js';
import type { Batch } from '../../src/signal/reading.js';
import type { StreamCommand } from '../transports/nats/commands.js';

/** Passes commands on to a fleet, for the streams that it has been heard to have. */
export class CommandRelay {
  readonly commands: Subject<StreamCommand> = new Subject<StreamCommand>();
  private readonly open = new Set<string>();

  note(message: Message): void {
    if (message.type === 'status' && message.state === 'ended') this.open.delete(message.stream);
    else this.open.add(message.stream);
  }

  pass({ stream, command, onRefused }: Batch): void {
    if (command && this.open.has(stream) && this.commands.observed) this.commands.next({ stream, command });
    else onRefused?.(noSuchStream(stream));
  }
}
