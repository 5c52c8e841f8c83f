import type { FormatHints } from '../../src/signal/reading.js';
import { latin1Text } from './bytes.js';
import { meaningOf } from './choice/names.js';
import type { Decoder, DecoderOptions, Sender } from './decoder.js';
import { oneSlice, type Slices } from './slices.js';

const LONGEST_SCALAR = 40;
const HEX = /^(?=.*[a-f])([\da-f]{2}){7,}$/i;
const ONE_AXIS: FormatHints = {
  format: 'one topic per axis',
  likelyUnit: 'm/s2',
  rateAdvice: 'in ESPHome, set update_interval to 20ms',
};

/**
 * Topics that carry one axis each join under their common prefix. Undefined if the payload is a lone value
 * of something else, such as a temperature or `online`.
 */
export function decodeTopic(
  decoders: { get(sender: Sender): Decoder },
  topic: string,
  payload: Uint8Array,
  { columns, struct }: Pick<DecoderOptions, 'columns' | 'struct'> = {},
): { decoder: Decoder; slices: Slices } | undefined {
  const word = payload.length <= LONGEST_SCALAR && !struct ? latin1Text(payload) : '';
  const isScalar = /^\s*[\w.+-]+\s*$/.test(word) && !HEX.test(word);
  if (!isScalar) {
    const decoder = decoders.get({ origin: topic });
    return { decoder, slices: decoder.messageInSlices(payload) };
  }
  const levels = topic.split('/');
  const chosen = columns?.slice(-3);
  const at = levels.findLastIndex((level) => chosen?.includes(level) ?? meaningOf(level).axis !== undefined);
  if (at < 0) return undefined;
  const origin = levels.slice(0, at).join('/') || 'mqtt';
  const decoder = decoders.get({ origin });
  return { decoder, slices: oneSlice(() => decoder.axis(levels[at], payload, ONE_AXIS)) };
}
