// Every analysis has one row here. Its options, messages, saved state and all that it declares follow from that.
export { condition } from './condition/index.js';
export { gait } from './gait/index.js';
export { surprise } from './surprise/index.js';
