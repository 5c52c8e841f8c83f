export type { NatsOptions } from './connection.js';
export type { FleetMark, FleetMessage } from './fleet-message.js';
export { type NatsSinkOptions, natsSink } from './sink.js';
export { type FleetOptions, fromFleet } from './source.js';
