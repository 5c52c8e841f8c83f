export type { Address } from '../transports/network.js';
export { fromHttp, type Server, type ServerOptions, serve } from './server.js';
