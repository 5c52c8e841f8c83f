export { type BluetoothOptions, fromBluetooth } from './bluetooth/index.js';
export { type DeviceMotionOptions, fromDeviceMotion } from './device-motion.js';
export { type FeedOptions, fromFeed } from './feed.js';
export type { Batch } from '../../src/signal/reading.js';
