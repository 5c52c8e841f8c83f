export { fromWebSocket, type WebSocketOptions } from './client.js';
