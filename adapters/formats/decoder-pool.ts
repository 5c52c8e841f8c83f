import { Decoder, type DecoderOptions } from './decoder.js';

const MOST_DECODERS = 10_000;

/** A decoder per topic or stream, so that a header outlives the message that brought it. */
export class DecoderPool {
  private readonly decoders = new Map<string, Decoder>();

  get(options: DecoderOptions): Decoder {
    const key = `${options.isNameFixed ? 'fixed' : 'open'} ${options.origin}`;
    const decoder = this.decoders.get(key) ?? new Decoder(options);
    // A map keeps the order of insertion, so the first key is the one unused for longest.
    this.decoders.delete(key);
    this.decoders.set(key, decoder);
    if (this.decoders.size > MOST_DECODERS) {
      const [stalest] = this.decoders.keys();
      this.decoders.delete(stalest);
    }
    return decoder;
  }
}
