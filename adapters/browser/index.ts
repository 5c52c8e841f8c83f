export { type DeviceMotionOptions, fromDeviceMotion } from './device-motion.js';
export { type FeedOptions, fromFeed } from './feed.js';
