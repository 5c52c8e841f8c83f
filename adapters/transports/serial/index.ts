export { listPorts, type PortInfo } from './ports.js';
export { fromSerial, type SerialOptions } from './source.js';
