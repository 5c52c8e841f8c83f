// Polar's measurement service: its control point takes commands, and answers each.
import { PolarFrames } from '../../formats/packed/polar-frames.js';
import { type Characteristic, listen, write } from './gatt.js';
import type { SensorKind } from './sensor-kind.js';

const uuid = (last: number): string => `fb005c8${last}-02e7-f387-1cad-8acd2d8df0c8`;
const [ASK, START, STOP] = [1, 2, 3];
const ACCELEROMETER = 2;
const REPLY = 0xf0;
const REPLY_MS = 5000;
const ALREADY_RUNNING = 6;
const REFUSALS: Record<number, string> = {
  2: 'it has no accelerometer that it streams',
  3: 'it has no accelerometer that it streams',
  8: 'it does not take the rate',
  10: "this computer's Bluetooth packets are too small for it",
  13: 'it is in its charger',
};

const [RATE, BITS, RANGE, CHANNELS, FACTOR] = [0, 1, 2, 4, 5];
/** The bytes of each setting's values. */
const SIZES: Record<number, number> = { [RATE]: 2, [BITS]: 2, [RANGE]: 2, [CHANNELS]: 1, [FACTOR]: 4 };
const WANTED: Record<number, number> = { [RATE]: 100, [BITS]: 16, [RANGE]: 8, [CHANNELS]: 3 };

type Settings = Map<number, number[]>;

/** Each is a type, a count and so many values. An unknown type ends the list, since its size is unknown too. */
function settingsIn(bytes: Uint8Array): Settings {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const valueAt = (at: number, size: number): number => {
    if (size === 4) return view.getFloat32(at, true);
    return size === 2 ? view.getUint16(at, true) : view.getUint8(at);
  };
  const settings: Settings = new Map();
  for (let at = 0; at + 2 + SIZES[bytes[at]] * bytes[at + 1] <= bytes.length; ) {
    const [type, count, first] = [bytes[at], bytes[at + 1], at + 2];
    settings.set(
      type,
      Array.from({ length: count }, (_, i) => valueAt(first + i * SIZES[type], SIZES[type])),
    );
    at = first + count * SIZES[type];
  }
  return settings;
}

function nearestIn(offered: Settings): Map<number, number> {
  const chosen = new Map<number, number>();
  for (const [type, values] of offered) {
    const miss = (value: number): number => Math.abs(value - WANTED[type]);
    if (type in WANTED && values.length > 0)
      chosen.set(type, values.toSorted((a, b) => miss(a) - miss(b))[0]);
  }
  return chosen;
}

class ControlPoint {
  private waiting: { command: number; hear: (reply: Uint8Array) => void } | undefined;

  constructor(private readonly characteristic: Characteristic) {}

  readonly hear = (reply: Uint8Array): void => {
    if (reply[0] === REPLY && reply[1] === this.waiting?.command) this.waiting.hear(reply);
  };

  async send(command: number, parameters: number[] = []): Promise<{ status: number; settings: Settings }> {
    let timer: number | undefined;
    const answer = new Promise<Uint8Array>((hear, reject) => {
      this.waiting = { command, hear };
      timer = setTimeout(() => reject(new Error('it does not answer')), REPLY_MS);
    });
    const sending = write(this.characteristic, [command, ACCELEROMETER, ...parameters]);
    const [reply] = await Promise.all([answer, sending]).finally(() => clearTimeout(timer));
    return { status: reply[3], settings: settingsIn(reply.subarray(5)) };
  }
}

function accepted({ status, settings }: { status: number; settings: Settings }): Settings {
  if (status !== 0) throw new Error(REFUSALS[status] ?? `it refuses with the status ${status}`);
  return settings;
}

export const polar: SensorKind = {
  name: 'Polar',
  service: uuid(0),
  async start({ service, signal, onReadings }) {
    const characteristic = await service.getCharacteristic(uuid(1));
    const control = new ControlPoint(characteristic);
    let frames: PolarFrames | undefined;
    await listen(characteristic, signal, control.hear);
    await listen(
      await service.getCharacteristic(uuid(2)),
      signal,
      (frame) => frames && onReadings(frames.read(frame)),
    );
    const chosen = nearestIn(accepted(await control.send(ASK)));
    const parameters = [...chosen].flatMap(([type, value]) => [
      type,
      1,
      ...[value & 255, value >> 8].slice(0, SIZES[type]),
    ]);
    let reply = await control.send(START, parameters);
    // It was never stopped, as after a drop, and may be running with other settings.
    if (reply.status === ALREADY_RUNNING)
      reply = await control.send(STOP).then(() => control.send(START, parameters));
    frames = new PolarFrames(chosen.get(RATE) ?? WANTED[RATE], accepted(reply).get(FACTOR)?.[0] ?? 1);
  },
  // An H10 that is not stopped runs until its battery is empty.
  stop: async (service) => write(await service.getCharacteristic(uuid(1)), [STOP, ACCELEROMETER]),
};
