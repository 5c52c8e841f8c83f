import { type Parameter, whole } from '../parameters.js';

export const MAX_STREAMS: Parameter<number> = whole(1000, [1, 1e6], 'streams beyond this many are refused');
