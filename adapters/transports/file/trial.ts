import { filter, firstValueFrom, map, type Observable } from 'rxjs';
import { BoundedMap, entryOf } from '../../../src/helpers/maps.js';
import { KinecastError } from '../../../src/messages/errors.js';
import { type NormalizeOptions, resolveNormalizeOptions } from '../../../src/signal/normalize-options.js';
import { Normalizer } from '../../../src/signal/normalizer.js';
import type { Batch } from '../../../src/signal/reading.js';

/** Reads a recording up to its first sample, and gives that sample's stream. If it has none, the error says why. */
export async function firstReadableStream(
  batches: Observable<Batch>,
  name: string,
  { timing = {}, maxStreams }: { timing?: NormalizeOptions; maxStreams: number },
): Promise<string> {
  const settings = resolveNormalizeOptions(timing);
  const normalizers = new Map<string, Normalizer>();
  let cause = 'it is empty.';
  const givesSamples = (batch: Batch): boolean => {
    const normalizer = entryOf(normalizers, batch.stream, () => new Normalizer(batch.stream, settings));
    if (normalizers.size > maxStreams)
      throw new KinecastError(
        'too-many-streams',
        `${name} names more than ${maxStreams} devices (--max-streams).`,
      );
    const items = [...normalizer.push(batch), ...(batch.last ? normalizer.end() : [])];
    for (const item of items) if (item.type === 'event' && item.kind === 'warning') cause = item.message;
    return items.some((item) => item.type === 'samples' && item.x.length > 0);
  };
  const streams = batches.pipe(
    filter(givesSamples),
    map(({ stream }) => stream),
  );
  const stream = await firstValueFrom(streams, { defaultValue: undefined });
  if (stream !== undefined) return stream;
  throw new KinecastError('no-samples', `${name} holds no samples that can be read: ${cause}`);
}

export interface Span {
  from: number;
  to: number;
}

/** Reads a whole recording for the first and the last stream time of each of its streams. */
export async function spansOf(
  batches: Observable<Batch>,
  { timing = {}, maxStreams }: { timing?: NormalizeOptions; maxStreams: number },
): Promise<Map<string, Span>> {
  const settings = resolveNormalizeOptions(timing);
  const normalizers = new BoundedMap<string, Normalizer>(maxStreams);
  const spans = new BoundedMap<string, Span>(maxStreams);
  await batches.forEach((batch) => {
    const normalizer = entryOf(normalizers, batch.stream, () => new Normalizer(batch.stream, settings));
    for (const item of [...normalizer.push(batch), ...(batch.last ? normalizer.end() : [])]) {
      if (item.type !== 'samples' || item.x.length === 0) continue;
      entryOf(spans, item.stream, () => ({ from: item.t, to: item.t })).to =
        item.t + (item.x.length - 1) * item.dt;
    }
  });
  return spans;
}
