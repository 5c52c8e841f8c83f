import type { OperatorFunction } from 'rxjs';
import { roundTo } from '../src/helpers/numeric.js';
import { KinecastError } from '../src/messages/errors.js';
import type { Normalized } from '../src/messages/index.js';
import type { StreamFormat } from '../src/messages/samples.js';
import { requireSameStream } from './single-stream.js';
import { type Stage, stage } from './stage.js';

/** An operator on one normalised stream, which is opened once the first block has told the stream's format. */
export function normalizedStage<Out>(
  open: (format: StreamFormat, emit: (item: Out) => void) => Stage<Normalized>,
): OperatorFunction<Normalized, Out> {
  return stage((emit) => {
    let current: { stream: string; inner: Stage<Normalized> } | undefined;
    return {
      push(item: Normalized): void {
        current ??= { stream: item.stream, inner: open(formatOf(item), emit) };
        requireSameStream(current.stream, item.stream);
        current.inner.push(item);
      },
      end: () => current?.inner.end(),
    };
  });
}

export function formatOf(first: Normalized): StreamFormat {
  if (first.type !== 'samples') {
    throw new KinecastError(
      'not-normalized',
      'This operator takes what normalize() gives; put normalize() before it.',
    );
  }
  return { stream: first.stream, rate: roundTo(1 / first.dt, 1e9), range: first.range };
}
