import type { Batch, FormatHints } from '../../src/signal/reading.js';
import { type DecodeOptions, Decoder, type Sender } from './decoder.js';
import { meaningOf } from './choice/names.js';

const MOST_DECODERS = 10_000;
const LONGEST_SCALAR = 40;
const ONE_AXIS: FormatHints = {
  format: 'one topic per axis',
  likelyUnit: 'm/s2',
  rateAdvice: 'in ESPHome, set update_interval to 20ms',
};

/** A decoder per topic or stream, so that a header outlives the message that brought it. */
export class DecoderPool {
  private readonly decoders = new Map<string, Decoder>();
  private readonly options: DecodeOptions;
  private readonly onUse: ((decoder: Decoder) => unknown) | undefined;

  constructor(options: DecodeOptions, onUse?: (decoder: Decoder) => unknown) {
    this.onUse = onUse;
    this.options = options;
  }

  get(sender: Sender): Decoder {
    const key = `${sender.isNameFixed ? 'fixed' : 'open'} ${sender.origin}`;
    const decoder = this.decoders.get(key) ?? new Decoder(sender, this.options);
    // A map keeps the order of insertion, so the first key is the one unused for longest.
    this.decoders.delete(key);
    this.decoders.set(key, decoder);
    if (this.decoders.size > MOST_DECODERS) {
      const [stalest] = this.decoders.keys();
      this.decoders.delete(stalest);
    }
    this.onUse?.(decoder);
    return decoder;
  }

  /**
   * Topics that carry one axis each join under their common prefix. Undefined if the payload is a lone value
   * of something else, such as a temperature or `online`.
   */
  fromTopic(topic: string, payload: Buffer): Batch[] | undefined {
    const isScalar = payload.length <= LONGEST_SCALAR && /^\s*[\w.+-]+\s*$/.test(payload.toString('latin1'));
    if (!isScalar) return this.get({ origin: topic }).message(payload);
    const levels = topic.split('/');
    const chosen = this.options.columns?.slice(-3);
    const at = levels.findLastIndex(
      (level) => chosen?.includes(level) ?? meaningOf(level).axis !== undefined,
    );
    if (at < 0) return undefined;
    return this.get({ origin: levels.slice(0, at).join('/') || 'mqtt' }).axis(levels[at], payload, ONE_AXIS);
  }
}
