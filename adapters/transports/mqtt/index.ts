export type { Sink } from '../../../pipelines/sink.js';
export { type Broker, type BrokerOptions, startBroker } from './broker.js';
export type { MqttOptions } from './connection.js';
export { type MqttSinkOptions, mqttSink } from './sink.js';
export { fromMqtt } from './source.js';
