import { Observable, type OperatorFunction, Subject, takeUntil } from 'rxjs';

/** The state and behaviour of an operator for one subscription. */
export interface Stage<In> {
  push(item: In): void;
  /** Emits what is still held. It runs when the source fails too, so that nothing received is lost. */
  end(): void;
  dispose?(): void;
}

export function stage<In, Out>(open: (emit: (item: Out) => void) => Stage<In>): OperatorFunction<In, Out> {
  return (source) =>
    new Observable<Out>((subscriber) => {
      const current = open((item) => subscriber.next(item));
      const attempt = (step: () => void): void => {
        try {
          step();
        } catch (error) {
          subscriber.error(error);
        }
      };
      // A signal, unlike a subscription, exists in time to stop a source that emits synchronously.
      const closed = new Subject<void>();
      subscriber.add(() => {
        closed.next();
        current.dispose?.();
      });
      source.pipe(takeUntil(closed)).subscribe({
        next: (item) => attempt(() => current.push(item)),
        error: (error: unknown) => {
          attempt(() => current.end());
          subscriber.error(error);
        },
        complete: () => {
          if (!subscriber.closed) attempt(() => current.end());
          subscriber.complete();
        },
      });
    });
}
