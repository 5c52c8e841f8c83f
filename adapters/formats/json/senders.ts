import type { FormatHints } from '../../../src/signal/reading.js';
import { isDeviceName } from '../choice/names.js';
import { isObject, type JsonObject } from './values.js';

const SENSOR_PERIOD = "set the app's sampling period to 10000 µs";

/** What is known of particular senders, by the marks that their records bear. */
export function senderHints(record: JsonObject): FormatHints {
  const isAndroid =
    Array.isArray(record.values) &&
    'timestamp' in record &&
    ('accuracy' in record || String(record.type).startsWith('android.'));
  if (isAndroid)
    return {
      format: 'SensorServer or SensorSpot',
      unit: 'm/s2',
      hasGravity: !('type' in record),
      timeUnit: 'ns',
      rateAdvice: SENSOR_PERIOD,
    };
  if (isObject((isObject(record.msg) ? record.msg : record).linear_acceleration)) {
    return {
      format: 'ROS',
      unit: 'm/s2',
      rateAdvice: "raise the IMU driver's rate, and remove any throttle",
    };
  }
  if (isObject(record.buffer)) return { format: 'phyphox', unit: 'm/s2', timeUnit: 's' };
  if ('seconds_elapsed' in record) return { format: 'Sensor Logger', likelyUnit: 'm/s2' };
  if (
    typeof record.Time === 'string' &&
    Object.values(record).some((part) => isObject(part) && 'AccelXAxis' in part)
  ) {
    return {
      format: 'Tasmota',
      rateAdvice: "Tasmota's TelePeriod cannot go that low, so use a sketch that streams",
    };
  }
  return { format: 'json' };
}

export function deviceOf(record: JsonObject): string | undefined {
  for (const key in record) {
    const id = record[key];
    if (key.length >= 6 && isDeviceName(key) && (typeof id === 'string' || typeof id === 'number'))
      return String(id);
  }
  return undefined;
}
