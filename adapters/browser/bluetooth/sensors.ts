import { bytesOf, listen, pause, write } from './gatt.js';
import { polar } from './polar.js';
import type { SensorKind } from './sensor-kind.js';

const nordicUart: SensorKind = {
  name: 'Nordic UART',
  service: '6e400001-b5a3-f393-e0a9-e50e24dcca9e',
  async start({ service, signal, onChunk }) {
    // A micro:bit has the two characteristics the other way round.
    const all = await service.getCharacteristics();
    const sending = all.find(({ properties }) => properties.notify || properties.indicate);
    if (!sending) throw new Error('its UART service has nothing to subscribe to');
    await listen(sending, signal, onChunk);
  },
};

/** They end in 9a34fb, where Bluetooth's standard ones have 9b34fb. */
const witUuid = (short: string): string => `0000${short}-0000-1000-8000-00805f9a34fb`;
/** Unlock, 100 Hz, and a bandwidth of 42 Hz. With no command to save them, they last until it is switched off. */
const WIT_COMMANDS = [
  [0x69, 0x88, 0xb5],
  [0x03, 0x09, 0x00],
  [0x1f, 0x04, 0x00],
];
const WIT_PAUSE_MS = 100;

const witMotion: SensorKind = {
  name: 'WitMotion',
  service: witUuid('ffe5'),
  decoding: { format: 'witmotion' },
  async start({ service, signal, onChunk }) {
    const control = await service.getCharacteristic(witUuid('ffe9'));
    for (const command of WIT_COMMANDS) {
      await write(control, [0xff, 0xaa, ...command]);
      await pause(WIT_PAUSE_MS);
    }
    // Only now, so that its rate is not measured from the slow frames before.
    await listen(await service.getCharacteristic(witUuid('ffe4')), signal, onChunk);
  },
};

const microBitUuid = (short: string): string => `e95d${short}-251d-470a-a062-fa1922dfa9a8`;
/** In ms, the best first. */
const MICRO_BIT_PERIODS = [10, 20];

const microBit: SensorKind = {
  name: 'micro:bit',
  service: microBitUuid('0753'),
  decoding: { struct: '<hhh' },
  hints: { format: 'micro:bit', unit: 'mg' },
  async start({ service, signal, onMessage }) {
    const period = await service.getCharacteristic(microBitUuid('fb24'));
    for (const wanted of MICRO_BIT_PERIODS) {
      await write(period, [wanted, 0]);
      // A board that lacks a period picks another, which may be far longer.
      const [low, high] = bytesOf(await period.readValue());
      if (low + 256 * high <= Math.max(...MICRO_BIT_PERIODS)) break;
    }
    await listen(await service.getCharacteristic(microBitUuid('ca4b')), signal, onMessage);
  },
};

/** A device may offer a UART beside its accelerometer's own service, so that comes last. */
export const SENSOR_KINDS: readonly SensorKind[] = [polar, witMotion, microBit, nordicUart];
