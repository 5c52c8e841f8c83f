export { udpSink, type UdpSinkOptions } from './sink.js';
export { fromUdp, type UdpOptions } from './source.js';
