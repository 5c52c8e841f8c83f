import { fits, float32s, list, natural, ofShape, record, type Shape, where } from '../state/shape.js';

/** Where a run begins in the arrays, and the number of its first sample. */
export interface RunStart {
  position: number;
  sample: number;
}

export interface HistoryState {
  count: number;
  starts: RunStart[];
  channels: Float32Array[];
}

/** The stream's last samples with none left out, and the numbers of those that followed a break. */
interface Version1 {
  count: number;
  breaks: number[];
  lanes: Float32Array[];
}

function channelsShape(count: number): Shape<Float32Array[]> {
  return where(list(float32s(), count), (channels) =>
    channels.every(({ length }) => length === channels[0].length),
  );
}

/** The runs fill the arrays in order, and their samples end with the stream's newest. */
function isConsistent({ count, starts, channels }: HistoryState): boolean {
  const last = starts.at(-1);
  if (!last || starts[0].position !== 0 || last.position > channels[0].length) return false;
  const isInOrder = starts.slice(1).every(({ position, sample }, i) => {
    const length = position - starts[i].position;
    return length > 0 && sample >= starts[i].sample + length;
  });
  return isInOrder && last.sample + channels[0].length - last.position === count;
}

function fromVersion1({ count, breaks, lanes }: Version1): HistoryState {
  const first = count - lanes[0].length;
  const samples = [first, ...breaks.filter((sample) => sample > first)];
  return { count, starts: samples.map((sample) => ({ position: sample - first, sample })), channels: lanes };
}

/** The versions are told apart by their shape, since a history may be saved inside another part. It throws on neither. */
export function historyStateOf(saved: unknown, channelCount: number): HistoryState {
  const channels = channelsShape(channelCount);
  const version1 = record<Version1>({ count: natural, breaks: list(natural), lanes: channels });
  const starts = list(record<RunStart>({ position: natural, sample: natural }));
  const shape = where(record<HistoryState>({ count: natural, starts, channels }), isConsistent);
  return ofShape(shape, fits(version1, saved) ? fromVersion1(saved) : saved);
}
