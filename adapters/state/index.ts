export { openStateStore, type StateOptions, type StateStore } from './store.js';
