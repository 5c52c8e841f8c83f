import { basename } from 'node:path';
import { text } from '../../config/values.js';
import {
  duration,
  type Parameter,
  type ParameterTable,
  resolveParameters,
  toggle,
  whole,
} from '../../src/helpers/parameters.js';
import { quote } from '../../src/helpers/text.js';
import { badSetting } from '../../src/messages/errors.js';
import { takeParameters } from '../transports/address.js';
import type { IntakeOptions } from '../transports/intake.js';
import type { NoticeOptions } from '../transports/live.js';
import type { PaceOptions } from '../transports/pacer.js';
import { mqttConnection, webSocketConnection } from './connections.js';
import type { Source } from './input-watch.js';
import type { Session } from './session.js';

/** One source as it was named, and the options that any source of its sort takes. */
export interface SourceRequest {
  spec: string;
  session: Session;
  /** Every source of this run. */
  all: readonly string[];
  pace: PaceOptions;
  live: IntakeOptions & NoticeOptions;
}

/** A row of the table. It loads its library only when it is used, which keeps a run on a file quick to start. */
export interface SourceKind {
  /** How its addresses begin. The row with none takes whatever has no scheme. */
  schemes: readonly string[];
  /** What to suggest to someone who has named no known kind. */
  shortly: string;
  help: readonly [example: string, about: string][];
  /** Checks the address. Nothing is opened until it is subscribed to. */
  prepare(request: SourceRequest): Promise<Source>;
}

export const SOURCES: readonly SourceKind[] = [
  {
    schemes: [],
    shortly: 'a file, -',
    help: [['FILE, -', 'CSV or JSON, from a file or standard input']],
    prepare: fileSource,
  },
  {
    schemes: ['serial:'],
    shortly: 'serial:',
    help: [['serial:/dev/ttyUSB0?baud=115200', 'a board on a serial port (serial:COM3 on Windows)']],
    prepare: serialSource,
  },
  {
    schemes: ['mqtt://', 'mqtts://', 'mqtt+ws://', 'mqtt+wss://'],
    shortly: 'mqtt://',
    help: [
      ['mqtt://HOST:1883/imu/#', 'topics on a broker; mqtts:// for TLS'],
      ['mqtt+wss://HOST:PORT/imu/#', 'the same over WebSocket; mqtt+ws:// without TLS'],
    ],
    async prepare({ spec, session, live }) {
      const { fromMqtt } = await import('../integrations/mqtt/index.js');
      const { address, options } = mqttConnection(session, spec);
      return { batches: fromMqtt(address, { ...options, ...live }), isEndless: true };
    },
  },
  {
    schemes: ['udp://'],
    shortly: 'udp://',
    help: [['udp://:9000', 'datagrams from this machine; udp://0.0.0.0:9000 from the network']],
    async prepare({ spec, live }) {
      const { fromUdp } = await import('../transports/udp/index.js');
      const { rest, taken } = takeParameters(spec, ['stream']);
      return { batches: fromUdp(rest, { ...live, stream: taken.stream || undefined }), isEndless: true };
    },
  },
  {
    schemes: ['ws://', 'wss://'],
    shortly: 'ws://',
    help: [['ws://HOST:PORT/PATH', 'a phone or bridge to dial; wss:// for TLS']],
    async prepare({ spec, session, live }) {
      const { fromWebSocket } = await import('../transports/websocket/index.js');
      const { address, options } = webSocketConnection(session, spec);
      const { rosTopic } = session.settings;
      return { batches: fromWebSocket(address, { ...options, ...live, rosTopic }), isEndless: true };
    },
  },
  {
    schemes: ['phyphox://'],
    shortly: 'phyphox://',
    help: [['phyphox://HOST:8080', 'the remote access of the phyphox app']],
    async prepare({ spec, live }) {
      const { fromPhyphox } = await import('../transports/phyphox/index.js');
      return { batches: fromPhyphox(spec, live), isEndless: true };
    },
  },
  {
    schemes: ['sim:'],
    shortly: 'sim:walk',
    help: [
      ['sim:walk', 'a simulated walker (sim:walk?seed=2&seconds=60)'],
      ['sim:machine', 'a simulated pump that develops a fault (sim:machine?fault=1m&repair=2m)'],
    ],
    prepare: simulatedSource,
  },
];

async function fileSource({ spec, all, session, pace }: SourceRequest): Promise<Source> {
  const { fromFile, fromStdin } = await import('../transports/file/index.js');
  const options = { ...pace, ...session.decoding, maxUnpacked: session.settings.maxUnpacked };
  if (spec === '-') return { batches: fromStdin(options), fileName: 'Standard input' };
  if (/^(\/dev\/(tty|cu\.|serial\/).+|COM\d+)$/.test(spec))
    throw badSetting(`${spec} is a serial port; write it as serial:${spec}.`);
  const name = basename(spec);
  const isNameShared = all.some(
    (other) => other.endsWith(name) && other !== spec && basename(other) === name,
  );
  return { batches: fromFile(spec, { ...options, stream: isNameShared ? spec : undefined }), fileName: spec };
}

async function serialSource({ spec, all, session: { settings }, live }: SourceRequest): Promise<Source> {
  const hasOthers = all.length > 1 || settings.listen !== undefined || settings.lan;
  const { path, query } = splitSpec(spec, {
    baud: whole(115_200, [50, 12e6], 'baud rate'),
    stream: text('its name'),
    wait: toggle(hasOthers, 'whether a missing port is waited for'),
  });
  if (path === '') throw badSetting('serial: needs a port, as in serial:/dev/ttyUSB0; see "kinecast ports".');
  const { fromSerial } = await import('../transports/serial/index.js');
  return { batches: fromSerial({ path, baudRate: query.baud, ...query, ...live }), isEndless: true };
}

async function simulatedSource({ spec, all, pace }: SourceRequest): Promise<Source> {
  const { fromSimulator, SIMULATED_NAMES } = await import('../transports/simulator/index.js');
  const never = (about: string): Parameter<number> => ({
    ...duration('1m', ['0.01s', '1000h'], about),
    fallback: Number.POSITIVE_INFINITY,
  });
  const ofWalk = { seed: whole(1, [0, 2 ** 31], 'seed'), seconds: never('length') };
  const ofMachine = {
    ...ofWalk,
    fault: duration('1m', ['0s', '1000h'], 'start of the fault'),
    repair: never('its end'),
  };
  const isMachine = (other: string): boolean => /^sim:(\/\/)?machine/i.test(other);
  const { path: kind, query } = isMachine(spec) ? splitSpec(spec, ofMachine) : splitSpec(spec, ofWalk);
  if (kind !== 'walk' && kind !== 'machine')
    throw badSetting(`There is no simulation ${quote(kind)}; use sim:walk or sim:machine.`);
  const alike = all.filter((other) => other.startsWith('sim:') && isMachine(other) === isMachine(spec));
  const stream = alike.length > 1 ? `${SIMULATED_NAMES[kind]}-${alike.indexOf(spec) + 1}` : undefined;
  return {
    batches: fromSimulator({ ...pace, ...query, kind, stream }),
    isEndless: !Number.isFinite(query.seconds),
  };
}

function splitSpec<Query>(spec: string, table: ParameterTable<Query>): { path: string; query: Query } {
  const [, scheme, path, query] = /^(\w+):(?:\/\/)?([^?]*)\??(.*)$/s.exec(spec) ?? [];
  return { path, query: resolveParameters(scheme, table, Object.fromEntries(new URLSearchParams(query))) };
}
