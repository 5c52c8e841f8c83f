import { gunzipSync } from 'node:zlib';
import { Decoder, type DecoderOptions, type Sender } from '../formats/decoder.js';

/** What every source takes. */
export interface DecodeOptions extends Omit<DecoderOptions, 'gunzip' | 'onBytes'> {
  /** Sees the bytes as they arrive. */
  onBytes?: (bytes: Buffer) => void;
}

export function asBuffer({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

/** A decoder that unpacks gzip. */
export class NodeDecoder extends Decoder {
  constructor(sender: Sender, { onBytes, ...options }: DecodeOptions = {}) {
    const gunzip: DecoderOptions['gunzip'] = (bytes, maxOutputLength) =>
      gunzipSync(bytes, { maxOutputLength });
    super(sender, { ...options, gunzip, onBytes: onBytes && ((bytes): void => onBytes(asBuffer(bytes))) });
  }
}
