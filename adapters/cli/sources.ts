import { basename } from 'node:path';
import { normalizeOptions } from '../../config/options.js';
import { text } from '../../config/values.js';
import { badSetting } from '../../src/errors.js';
import {
  duration,
  type Parameter,
  type ParameterTable,
  resolveParameters,
  toggle,
  whole,
} from '../../src/parameters.js';
import { quote } from '../../src/text.js';
import { fromFile, fromStdin } from '../transports/file/index.js';
import { takeParameters } from '../transports/address.js';
import type { Link } from '../transports/link.js';
import type { PaceOptions } from '../transports/pacer.js';
import { fromSimulator, SIMULATED_NAMES } from '../transports/simulator/index.js';
import type { Source } from './input-watch.js';
import type { Session } from './session.js';
import { mqttConnection, refuseMistypedAddress, webSocketConnection } from './connections.js';
import { followed } from './links.js';

/** Checks each source's address. Nothing is opened until it is subscribed to. */
export async function prepareSources(specs: readonly string[], session: Session): Promise<Source[]> {
  if (new Set(specs).size < specs.length) throw badSetting('A source is named twice; name each once.');
  const sources: Source[] = [];
  for (const spec of specs) {
    refuseMistypedAddress(spec);
    const link = session.links.add('sources', spec === '-' ? 'standard input' : spec);
    const source = await prepareSource(spec, specs, session, link);
    sources.push({ ...source, batches: followed(source.batches, link) });
  }
  return sources;
}

// Network and serial libraries are loaded only when used, which keeps a run on a file quick to start.
async function prepareSource(
  spec: string,
  all: readonly string[],
  session: Session,
  link: Link,
): Promise<Source> {
  const { settings, log, ready, decoding } = session;
  const pace: PaceOptions = { speed: settings.speed, timing: normalizeOptions(settings), ready };
  const ofFile = { ...pace, ...decoding, maxUnpacked: settings.maxUnpacked };
  const ofLive = { ...decoding, onNotice: log.notice, link };
  const scheme = /^(?:([a-z][a-z\d+]+):\/\/|(serial|sim):)/i.exec(spec);
  switch ((scheme?.[1] ?? scheme?.[2])?.toLowerCase()) {
    case undefined: {
      if (spec === '-') return { batches: fromStdin(ofFile), fileName: 'Standard input' };
      if (/^(\/dev\/(tty|cu\.|serial\/).+|COM\d+)$/.test(spec)) {
        throw badSetting(`${spec} is a serial port; write it as serial:${spec}.`);
      }
      const isNameShared = all.some((other) => other !== spec && basename(other) === basename(spec));
      return {
        batches: fromFile(spec, { ...ofFile, stream: isNameShared ? spec : undefined }),
        fileName: spec,
      };
    }
    case 'serial': {
      const { path, query } = splitSpec(spec, {
        baud: whole(115_200, [50, 12e6], 'baud rate'),
        stream: text('its name'),
        wait: toggle(
          all.length > 1 || settings.listen !== undefined || settings.lan,
          'whether a missing port is waited for',
        ),
      });
      if (path === '')
        throw badSetting('serial: needs a port, as in serial:/dev/ttyUSB0; see "kinecast ports".');
      const { fromSerial } = await import('../transports/serial/index.js');
      return {
        batches: fromSerial({
          path,
          baudRate: query.baud,
          stream: query.stream,
          wait: query.wait,
          ...ofLive,
        }),
        isEndless: true,
      };
    }
    case 'mqtt':
    case 'mqtts':
    case 'mqtt+ws':
    case 'mqtt+wss': {
      const { fromMqtt } = await import('../transports/mqtt/index.js');
      const { address, options } = mqttConnection(session, spec);
      return { batches: fromMqtt(address, { ...options, ...ofLive }), isEndless: true };
    }
    case 'ws':
    case 'wss': {
      const { fromWebSocket } = await import('../transports/websocket/index.js');
      const { address, options } = webSocketConnection(session, spec);
      return {
        batches: fromWebSocket(address, { ...options, ...ofLive, rosTopic: settings.rosTopic }),
        isEndless: true,
      };
    }
    case 'udp': {
      const { fromUdp } = await import('../transports/udp/index.js');
      const { rest, taken } = takeParameters(spec, ['stream']);
      return { batches: fromUdp(rest, { ...ofLive, stream: taken.stream || undefined }), isEndless: true };
    }
    case 'phyphox': {
      const { fromPhyphox } = await import('../transports/phyphox/index.js');
      return { batches: fromPhyphox(spec, ofLive), isEndless: true };
    }
    case 'nats':
    case 'tls':
      throw badSetting(
        'A fleet is no source: join it with "kinecast worker", or read it with "kinecast watch".',
      );
    case 'sim':
      return simulated(spec, pace, all);
    default:
      throw badSetting(
        `There is no source of the kind ${quote(scheme?.[0] ?? '')}; use a file, -, serial:, mqtt://, udp://, ws://, phyphox:// or sim:walk, or --listen to take HTTP.`,
      );
  }
}

function simulated(spec: string, pace: PaceOptions, all: readonly string[]): Source {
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
