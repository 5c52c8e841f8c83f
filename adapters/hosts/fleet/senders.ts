import type { Batch } from '../../../src/signal/reading.js';
import { bytes, fits, flag, list, number, record, text } from '../../../src/state/shape.js';
import { type DecodeOptions, Decoder } from '../../formats/decoder.js';
import type { Sender } from './names.js';

/** Plain data, from which a decoder can be brought to where it was. */
interface SenderState {
  sender: Sender;
  /** The messages that set its present layout, such as a CSV header. */
  primers: Uint8Array[];
  /** The last messages with no readings, since the last that had some. */
  preamble: Uint8Array[];
  layout: string;
  lastHeard: number;
}

const SENDER_STATE = record<SenderState>({
  sender: record<Sender>({ name: text, isForwarded: flag }),
  primers: list(bytes()),
  preamble: list(bytes()),
  layout: text,
  lastHeard: number,
});

const LONGEST_PREAMBLE = 8;

function keyOf({ name, isForwarded }: Sender): string {
  return `${isForwarded ? 'forwarded' : 'device'} ${name}`;
}

/** A decoder for each sender of a partition. A header outlives its message, and so must outlive a takeover too. */
export class Senders {
  private readonly options: DecodeOptions;
  private readonly known = new Map<string, SenderState & { decoder: Decoder }>();

  constructor(options: DecodeOptions) {
    this.options = options;
  }

  get size(): number {
    return this.known.size;
  }

  has(sender: Sender): boolean {
    return this.known.has(keyOf(sender));
  }

  decode(sender: Sender, payload: Buffer, time: number): Batch[] {
    const known =
      this.known.get(keyOf(sender)) ??
      this.add({ sender, primers: [], preamble: [], layout: '', lastHeard: time });
    const batches = known.decoder.message(payload);
    const hints = batches.findLast(({ values }) => values.length > 0)?.hints;
    known.lastHeard = time;
    if (!hints) {
      known.preamble = [...known.preamble, Uint8Array.from(payload)].slice(-LONGEST_PREAMBLE);
      return batches;
    }
    const layout = JSON.stringify(hints);
    if (layout !== known.layout) known.primers = [...known.preamble, Uint8Array.from(payload)];
    [known.layout, known.preamble] = [layout, []];
    return batches;
  }

  forgetThoseSilentSince(time: number): void {
    for (const [key, { lastHeard }] of this.known) if (lastHeard < time) this.known.delete(key);
  }

  save(): SenderState[] {
    return [...this.known.values()].map(({ decoder: _decoder, ...state }) => state);
  }

  /** Returns how many were damaged. */
  restore(saved: readonly unknown[]): number {
    const whole = saved.filter((state) => fits(SENDER_STATE, state));
    for (const state of whole) {
      const { decoder } = this.add(state);
      for (const message of [...state.primers, ...state.preamble]) decoder.message(Buffer.from(message));
    }
    return saved.length - whole.length;
  }

  /** What the settings say about the devices' format does not hold for a gateway's. */
  private add(state: SenderState): SenderState & { decoder: Decoder } {
    const { name, isForwarded } = state.sender;
    const options = isForwarded ? { ...this.options, format: undefined, columns: undefined } : this.options;
    const known = { ...state, decoder: new Decoder({ origin: name, isNameFixed: isForwarded }, options) };
    this.known.set(keyOf(state.sender), known);
    return known;
  }
}
