export type { Address } from '../network.js';
export { fromHttp, type Server, type ServerOptions, serve } from './server.js';
