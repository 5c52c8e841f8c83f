import type { Batch } from '../../../src/signal/reading.js';
import { bytes, flag, list, number, record, type Shape, text } from '../../../src/state/shape.js';
import { CSV_HEADER } from '../../formats/csv-writer.js';
import type { Sender } from '../../formats/decoder.js';
import { eachOf } from '../../formats/slices.js';
import { type DecodeOptions, NodeDecoder } from '../../transports/node-decoder.js';

/** Plain data, from which a decoder can be brought to where it was. */
interface SavedSender {
  sender: { name: string; isForwarded: boolean };
  /** The messages that set its present layout, such as a CSV header. */
  primers: Uint8Array[];
  /** The last messages with no readings, since the last that had some. */
  preamble: Uint8Array[];
  layout: string;
  lastHeard: number;
}

export const SAVED_SENDER: Shape<SavedSender> = record<SavedSender>({
  sender: record({ name: text, isForwarded: flag }),
  primers: list(bytes()),
  preamble: list(bytes()),
  layout: text,
  lastHeard: number,
});

const LONGEST_PREAMBLE = 8;
const GATEWAY_HEADER = Buffer.from(CSV_HEADER);
const UNSET = { format: undefined, columns: undefined, struct: undefined, sync: undefined };

/** A header outlives its message, and so must outlive a takeover too. */
export class ResumableDecoder extends NodeDecoder {
  state: SavedSender;

  /** Only a gateway fixes a name. What the settings say about the devices' format does not hold for its own. */
  constructor(sender: Sender, options: DecodeOptions) {
    const { origin: name, isNameFixed: isForwarded = false } = sender;
    super(sender, isForwarded ? { ...options, ...UNSET } : options);
    this.state = { sender: { name, isForwarded }, primers: [], preamble: [], layout: '', lastHeard: 0 };
  }

  /** The batches of each slice of a message. */
  *read(payload: Uint8Array, time: number): Generator<Batch[]> {
    const { state } = this;
    let hints: Batch['hints'];
    for (const batches of eachOf(this.messageInSlices(this.withoutKnownHeader(payload)))) {
      hints = batches.findLast(({ values }) => values.length > 0)?.hints ?? hints;
      yield batches;
    }
    state.lastHeard = time;
    if (!hints) {
      state.preamble = [...state.preamble, Uint8Array.from(payload)].slice(-LONGEST_PREAMBLE);
      return;
    }
    const layout = JSON.stringify(hints);
    if (layout !== state.layout) state.primers = [...state.preamble, Uint8Array.from(payload)];
    [state.layout, state.preamble] = [layout, []];
  }

  restore(saved: SavedSender): void {
    this.state = { ...saved };
    for (const message of [...saved.primers, ...saved.preamble]) this.message(message);
  }

  /** Each of a gateway's entries has the same header, and choosing the columns anew for it would cost as much as the models. */
  private withoutKnownHeader(payload: Uint8Array): Uint8Array {
    const { sender, layout } = this.state;
    const { length } = GATEWAY_HEADER;
    const isKnown = sender.isForwarded && layout !== '' && GATEWAY_HEADER.equals(payload.subarray(0, length));
    return isKnown ? payload.subarray(length) : payload;
  }
}
