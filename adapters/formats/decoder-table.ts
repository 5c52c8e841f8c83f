import { BoundedMap } from '../../src/helpers/maps.js';
import type { Decoder, Sender } from './decoder.js';
/** A decoder for each sender, so that a header outlives the message that brought it. Past `most`, the stalest goes. */
export class DecoderTable<Kind extends Decoder = Decoder> {
  private readonly decoders: Map<string, Kind>;

  constructor(
    most: number,
    private readonly create: (sender: Sender) => Kind,
  ) {
    this.decoders = new BoundedMap(most);
  }

  get size(): number {
    return this.decoders.size;
  }

  has(sender: Sender): boolean {
    return this.decoders.has(keyOf(sender));
  }

  get(sender: Sender): Kind {
    const key = keyOf(sender);
    const decoder = this.decoders.get(key) ?? this.create(sender);
    this.decoders.set(key, decoder);
    return decoder;
  }

  all(): Kind[] {
    return [...this.decoders.values()];
  }

  forget(isStale: (decoder: Kind) => boolean): void {
    for (const [key, decoder] of this.decoders) if (isStale(decoder)) this.decoders.delete(key);
  }
}

function keyOf({ origin, isNameFixed }: Sender): string {
  return `${isNameFixed ? 'fixed' : 'open'} ${origin}`;
}
