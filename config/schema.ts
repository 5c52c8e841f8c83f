import { ANALYSIS_SETTINGS, type AnalysisSettings } from '../src/analyses/index.js';
import { HOP, LEAD, MESSAGE_TYPE } from '../src/engine/forecast-options.js';
import { LIMITS, type Limits } from '../src/engine/limits.js';
import { HISTORY, HORIZON, LEVEL } from '../src/engine/model-options.js';
import { WARMUP } from '../src/engine/stream-evaluator.js';
import { choice, duration, type Parameter, toggle, whole } from '../src/helpers/parameters.js';
import { DEFAULT_EMIT, MESSAGE_TYPES, type MessageType } from '../src/messages/index.js';
import { DEFAULT_MODELS, MODELS } from '../src/models/table.js';
import { STRUCT, SYNC, COLUMNS, DATE_ORDER, FORMAT, MAX_UNPACKED } from '../src/signal/format-options.js';
import {
  INPUT_RATE,
  OFFSET,
  RANGE,
  RATE,
  STALL_AFTER,
  TIME_UNIT,
  UNIT,
  WAIT_FOR_LATE,
} from '../src/signal/normalize-options.js';
import {
  address,
  type HostAndPort,
  list,
  optional,
  origin,
  speed,
  tableOfTables,
  text,
  threads,
} from './values.js';

/** Every setting, checked. Durations are in seconds. */
export interface Settings extends Limits, AnalysisSettings {
  sources: readonly string[];
  listen: HostAndPort | undefined;
  broker: HostAndPort | undefined;
  lan: boolean;
  lanCert: string | undefined;
  lanKey: string | undefined;
  token: string | undefined;
  noToken: boolean;
  allowOrigin: readonly string[];
  to: readonly string[];
  emit: readonly MessageType[];
  leads: readonly number[];
  homeAssistant: boolean;
  logFormat: 'text' | 'json' | undefined;
  state: string | undefined;
  stateEvery: number;
  record: string | undefined;
  recordEvery: number;
  models: readonly string[];
  parameters: Record<string, object>;
  horizon: number;
  hop: number;
  history: number;
  level: number;
  prime: string | undefined;
  workers: number | 'auto' | undefined;
  warmup: number;
  budget: number;
  rate: number;
  range: number;
  format: string | undefined;
  columns: readonly string[] | undefined;
  struct: string | undefined;
  sync: string | undefined;
  unit: string | undefined;
  offset: readonly number[] | undefined;
  maxUnpacked: number;
  maxRecording: number;
  timeUnit: string | undefined;
  dateOrder: string | undefined;
  inputRate: number | undefined;
  waitForLate: number | undefined;
  stallAfter: number | undefined;
  speed: number | undefined;
  rosTopic: string | undefined;
  mqttUsername: string | undefined;
  mqttPassword: string | undefined;
  mqttQos: number | undefined;
  mqttSession: string | undefined;
  mqttQueue: number;
  natsUsername: string | undefined;
  natsPassword: string | undefined;
  lease: number;
  snapshotEvery: number;
  keepInput: number;
  keepOutput: number;
  replicas: number | undefined;
  tlsCa: string | undefined;
  tlsCert: string | undefined;
  tlsKey: string | undefined;
}

export type SettingGroup =
  | 'Listening'
  | 'Serving'
  | 'Keeping'
  | 'Limits'
  | 'Forecasting'
  | 'Priming'
  | 'Threads'
  | 'Scoring'
  | 'Tuning'
  | 'Input'
  | 'Connections'
  | 'Fleet';

export interface Setting<Value> {
  group: SettingGroup;
  /** What its flag takes, for the help; nothing if it is a switch. A setting without one has no flag. */
  argument?: string;
  isRepeatable?: boolean;
  /** It may hold a password, so a wrong value is not repeated in the error. */
  isSecret?: boolean;
  value: Parameter<Value>;
}

const COMMAS = /\s*,\s*/;
const SPACES = /\s+/;

const ANALYSIS_FLAGS = Object.fromEntries(
  Object.entries(ANALYSIS_SETTINGS).map(([key, setting]) => [key, { group: 'Forecasting', ...setting }]),
) as { [Key in keyof AnalysisSettings]: Setting<AnalysisSettings[Key]> };

/** The one schema. The key `inputRate` is also the flag `--input-rate` and the variable `KINECAST_INPUT_RATE`. */
export const SCHEMA: { [Key in keyof Settings]: Setting<Settings[Key]> } = {
  sources: { group: 'Input', isSecret: true, value: list(text('where samples come from'), [], SPACES) },
  listen: {
    group: 'Listening',
    argument: '[host:]port',
    value: address('serve the dashboard, /ingest and /feed'),
  },
  broker: { group: 'Listening', argument: '[host:]port', value: address('start an embedded MQTT broker') },
  lan: {
    group: 'Listening',
    argument: '',
    value: toggle(false, 'let phones in: all interfaces, HTTPS, a token and a QR code'),
  },
  lanCert: { group: 'Listening', argument: 'file', value: text('your own certificate for HTTPS (PEM)') },
  lanKey: { group: 'Listening', argument: 'file', value: text('its private key (PEM)') },
  token: {
    group: 'Listening',
    argument: 'secret',
    isSecret: true,
    value: text('needed to connect; safer in KINECAST_TOKEN'),
  },
  noToken: {
    group: 'Listening',
    argument: '',
    value: toggle(false, 'let anyone who can reach the address connect'),
  },
  allowOrigin: {
    group: 'Listening',
    argument: 'origin',
    isRepeatable: true,
    value: list(
      origin("admit another site's pages, such as http://localhost:5173; may be repeated"),
      [],
      SPACES,
    ),
  },
  to: {
    group: 'Serving',
    argument: 'sink',
    isRepeatable: true,
    isSecret: true,
    value: list(
      text(
        'where messages go: -, FILE.ndjson, FILE.csv, mqtt://HOST/PREFIX, udp://HOST:PORT or nats://HOST; may be repeated, and may end in a filter such as ?emit=event&models=ensemble',
      ),
      [],
      SPACES,
    ),
  },
  emit: {
    group: 'Serving',
    argument: 'types',
    value: list(optional(MESSAGE_TYPE, `which of ${MESSAGE_TYPES.join(', ')} go out`), DEFAULT_EMIT, COMMAS),
  },
  leads: {
    group: 'Serving',
    argument: 'durations',
    value: list(
      optional(LEAD, 'how far ahead the rows of a .csv file are, such as 200ms,1s (default: the horizon)'),
      [],
      COMMAS,
    ),
  },
  homeAssistant: {
    group: 'Serving',
    argument: '',
    value: toggle(false, 'with an MQTT sink: make each stream a device in Home Assistant'),
  },
  logFormat: {
    group: 'Serving',
    argument: 'format',
    value: optional(choice(['text', 'json'], 'text or json (default: json unless on a terminal)')),
  },
  state: {
    group: 'Keeping',
    argument: 'folder',
    value: text('save what has been learned, and go on from it'),
  },
  stateEvery: {
    group: 'Keeping',
    argument: 'duration',
    value: duration('1m', ['10ms', '24h'], 'time between saves'),
  },
  record: {
    group: 'Keeping',
    argument: 'folder',
    value: text("write the samples as CSV; with --learn, the sensor's own readings"),
  },
  recordEvery: {
    group: 'Keeping',
    argument: 'duration',
    value: duration('1h', ['1s', '1000h'], 'signal in each file'),
  },
  maxLine: { group: 'Limits', argument: 'count', value: LIMITS.maxLine },
  maxMessage: { group: 'Limits', argument: 'count', value: LIMITS.maxMessage },
  maxRecording: {
    group: 'Limits',
    argument: 'bytes',
    value: whole(2 ** 28, [100, 2 ** 40], 'bytes in a recording that is dropped on the dashboard'),
  },
  maxDepth: { group: 'Limits', argument: 'count', value: LIMITS.maxDepth },
  maxPreamble: { group: 'Limits', argument: 'count', value: LIMITS.maxPreamble },
  maxName: { group: 'Limits', argument: 'count', value: LIMITS.maxName },
  maxRate: { group: 'Limits', argument: 'count', value: LIMITS.maxRate },
  maxStreams: { group: 'Limits', argument: 'count', value: LIMITS.maxStreams },
  maxConnections: { group: 'Limits', argument: 'count', value: LIMITS.maxConnections },
  idle: { group: 'Limits', argument: 'duration', value: LIMITS.idle },
  models: {
    group: 'Forecasting',
    argument: 'names',
    value: list(
      text(`any of ${[...MODELS.keys()].join(', ')}, or a file of your own, such as ./own.js`),
      DEFAULT_MODELS,
      COMMAS,
    ),
  },
  parameters: { group: 'Forecasting', value: tableOfTables("each model's parameters") },
  horizon: { group: 'Forecasting', argument: 'duration', value: HORIZON },
  hop: { group: 'Forecasting', argument: 'duration', value: HOP },
  history: { group: 'Forecasting', argument: 'duration', value: HISTORY },
  level: { group: 'Forecasting', argument: 'share', value: LEVEL },
  ...ANALYSIS_FLAGS,
  prime: {
    group: 'Priming',
    argument: 'file',
    value: text('a recording that each new stream learns from before its first sample'),
  },
  workers: {
    group: 'Threads',
    argument: 'count',
    value: threads('threads for the models, or auto for one a core (default: 1; auto for evaluate and tune)'),
  },
  warmup: { group: 'Scoring', argument: 'duration', value: WARMUP },
  budget: {
    group: 'Tuning',
    argument: 'duration',
    value: duration('2m', ['1s', '24h'], 'about how long tuning may take'),
  },
  rate: { group: 'Input', argument: 'hz', value: RATE },
  range: { group: 'Input', argument: 'g', value: RANGE },
  format: {
    group: 'Input',
    argument: 'family',
    value: optional(
      FORMAT,
      'delimited, labelled, json, logged-json, line-protocol or witmotion (default: detected)',
    ),
  },
  columns: { group: 'Input', argument: 'list', value: optional(COLUMNS) },
  struct: { group: 'Input', argument: 'layout', value: optional(STRUCT) },
  sync: { group: 'Input', argument: 'hex', value: optional(SYNC) },
  unit: {
    group: 'Input',
    argument: 'unit',
    value: optional(UNIT, 'g, m/s2, mg or counts:16384 (default: detected)'),
  },
  offset: { group: 'Input', argument: 'n', value: optional(OFFSET) },
  timeUnit: {
    group: 'Input',
    argument: 'unit',
    value: optional(TIME_UNIT, 's, ms, us, ns, min or d (default: detected)'),
  },
  dateOrder: {
    group: 'Input',
    argument: 'order',
    value: optional(DATE_ORDER, 'dmy, mdy or ymd, for a date such as 04/03/27 (default: detected)'),
  },
  inputRate: { group: 'Input', argument: 'hz', value: optional(INPUT_RATE) },
  stallAfter: {
    group: 'Input',
    argument: 'duration',
    value: optional(
      STALL_AFTER,
      'the silence after which a live sender has stalled (default: 2s; longer if it batches or sleeps)',
    ),
  },
  waitForLate: {
    group: 'Input',
    argument: 'duration',
    value: optional(
      WAIT_FOR_LATE,
      'the longest wait for readings that were overtaken (default: 2s; 0s where the link keeps their order)',
    ),
  },
  maxUnpacked: { group: 'Input', argument: 'bytes', value: MAX_UNPACKED },
  speed: {
    group: 'Input',
    argument: 'factor',
    value: speed('pace of files and the simulator: 1 is real time, max is as fast as it goes'),
  },
  rosTopic: {
    group: 'Connections',
    argument: 'topic',
    value: text('the Imu topic to ask a rosbridge at ws:// for'),
  },
  mqttUsername: {
    group: 'Connections',
    argument: 'name',
    value: text('user name for MQTT addresses that have none'),
  },
  mqttPassword: {
    group: 'Connections',
    argument: 'password',
    isSecret: true,
    value: text('its password; safer in KINECAST_MQTT_PASSWORD'),
  },
  mqttQos: {
    group: 'Connections',
    argument: 'level',
    value: optional(whole(0, [0, 2], '0, 1 or 2 (default: 1 for subscribing, 0 for publishing)')),
  },
  mqttSession: {
    group: 'Connections',
    argument: 'name',
    value: text('have the broker keep samples while kinecast is away'),
  },
  mqttQueue: {
    group: 'Connections',
    argument: 'count',
    value: whole(2000, [0, 1e6], 'messages kept while a broker is away'),
  },
  natsUsername: { group: 'Connections', argument: 'name', value: text('user name for a NATS server') },
  natsPassword: {
    group: 'Connections',
    argument: 'password',
    isSecret: true,
    value: text('its password, or a token; safer in KINECAST_NATS_PASSWORD'),
  },
  lease: {
    group: 'Fleet',
    argument: 'duration',
    value: duration(
      '2s',
      ['1s', '1m'],
      "how long a silent worker keeps its partitions; the first worker's counts",
    ),
  },
  snapshotEvery: {
    group: 'Fleet',
    argument: 'duration',
    value: duration('20s', ['100ms', '1h'], 'the longest time between two snapshots of a partition'),
  },
  keepInput: {
    group: 'Fleet',
    argument: 'duration',
    value: duration('1h', ['1s', '1000h'], "how long the server keeps samples; the first worker's counts"),
  },
  keepOutput: {
    group: 'Fleet',
    argument: 'duration',
    value: duration('5m', ['0s', '1000h'], "how long it keeps messages, or 0s; the first worker's counts"),
  },
  replicas: {
    group: 'Fleet',
    argument: 'count',
    value: optional(
      whole(
        3,
        [1, 5],
        'servers that keep a copy of everything; it raises those of an existing fleet (default: 3 for a new one on a cluster)',
      ),
    ),
  },
  tlsCa: {
    group: 'Connections',
    argument: 'file',
    value: text('a further authority to trust where an address uses TLS (PEM)'),
  },
  tlsCert: { group: 'Connections', argument: 'file', value: text('client certificate (PEM)') },
  tlsKey: { group: 'Connections', argument: 'file', value: text('its private key (PEM)') },
};

export type SettingKey = keyof Settings;

export const SETTING_KEYS: SettingKey[] = Object.keys(SCHEMA) as SettingKey[];

export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function variableOf(key: string): string {
  return `KINECAST_${key.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}
