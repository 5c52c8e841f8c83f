export type { Sink } from '../../../pipelines/sink.js';
export { type RecorderOptions, recorder } from './recorder.js';
export { fileSink, stdoutSink, type WritableSinkOptions } from './sink.js';
export { type FileOptions, fromFile, fromStdin } from './source.js';
export { type TableOptions, tableSink } from './table-sink.js';
