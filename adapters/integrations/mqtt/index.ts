export type { Sink } from '../../../pipelines/sink.js';
export { type Broker, type BrokerOptions, startBroker } from '../../transports/mqtt/broker.js';
export type { MqttOptions } from '../../transports/mqtt/connection.js';
export { type MqttSinkOptions, mqttSink } from './sink.js';
export { fromMqtt } from './source.js';
