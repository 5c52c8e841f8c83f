import { type MonoTypeOperatorFunction, type Observable, tap } from 'rxjs';
import type { Message, MessageType } from '../src/messages/index.js';
import type { Batch } from '../src/signal/reading.js';

/** Somewhere that messages go. */
export interface Sink {
  /** Whether it takes such a message. Without this, it takes the types that `emit` names. A forecast or a detail that is about to be built has a `model`. */
  wants?(type: MessageType, stream: string, model?: string): boolean;
  /** The models whose forecasts, scores or surprises it may ever take. Without this, it is all that run. */
  modelsTaken?(running: readonly string[]): readonly string[];
  write(message: Message): void;
  /** What its subscribers tell the streams to do. */
  readonly commands?: Observable<Batch>;
  /** Resolves when it has room for more. A file or a pipe waits for this; a live sensor cannot. */
  drained(): Promise<void>;
  /** Sends what is left and releases everything. */
  close(): Promise<void>;
}

export function takes(
  sink: Sink,
  emit: readonly MessageType[],
  type: MessageType,
  stream: string,
  model?: string,
): boolean {
  return sink.wants?.(type, stream, model) ?? emit.includes(type);
}

/** Writes each message to the sinks that take it. */
export function writeTo(
  sinks: readonly Sink[],
  emit: readonly MessageType[],
): MonoTypeOperatorFunction<Message> {
  return tap((message) => {
    for (const sink of sinks) if (takes(sink, emit, message.type, message.stream)) sink.write(message);
  });
}
