import { basename } from 'node:path';
import { normalizeOptions } from '../../config/options.js';
import { text } from '../../config/values.js';
import { badSetting } from '../../src/errors.js';
import {
  duration,
  type Parameter,
  type ParameterTable,
  resolveParameters,
  whole,
} from '../../src/parameters.js';
import { quote } from '../../src/text.js';
import { fromFile, fromStdin } from '../transports/file/index.js';
import type { PaceOptions } from '../transports/pacer.js';
import { fromSimulator, SIMULATED_NAMES } from '../transports/simulator/index.js';
import type { Source } from './input-watch.js';
import type { Session } from './session.js';
import { connectionOptions } from './connections.js';

/** Checks each source's address. Nothing is opened until it is subscribed to. */
export async function prepareSources(specs: readonly string[], session: Session): Promise<Source[]> {
  if (new Set(specs).size < specs.length) throw badSetting('A source is named twice; name each once.');
  const sources: Source[] = [];
  for (const spec of specs) sources.push(await prepareSource(spec, specs, session));
  return sources;
}

// Network and serial libraries are loaded only when used, which keeps a run on a file quick to start.
async function prepareSource(spec: string, all: readonly string[], session: Session): Promise<Source> {
  const { settings, log, ready, decoding } = session;
  const pace: PaceOptions = { speed: settings.speed, timing: normalizeOptions(settings), ready };
  const ofFile = { ...pace, ...decoding, maxUnpacked: settings.maxUnpacked };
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
      });
      if (path === '')
        throw badSetting('serial: needs a port, as in serial:/dev/ttyUSB0; see "kinecast ports".');
      const { fromSerial } = await import('../transports/serial/index.js');
      return {
        batches: fromSerial({
          path,
          baudRate: query.baud,
          stream: query.stream,
          onNotice: log.notice,
          ...decoding,
        }),
        isEndless: true,
      };
    }
    case 'mqtt':
    case 'mqtts': {
      const { fromMqtt } = await import('../transports/mqtt/index.js');
      return {
        batches: fromMqtt(spec, { ...connectionOptions(session, spec), ...decoding }),
        isEndless: true,
      };
    }
    case 'ws':
    case 'wss': {
      const { fromWebSocket } = await import('../transports/websocket/index.js');
      const options = { ...connectionOptions(session, spec), ...decoding, rosTopic: settings.rosTopic };
      return { batches: fromWebSocket(spec, options), isEndless: true };
    }
    case 'phyphox': {
      const { fromPhyphox } = await import('../transports/phyphox/index.js');
      return { batches: fromPhyphox(spec, { ...decoding, onNotice: log.notice }), isEndless: true };
    }
    case 'nats':
      throw badSetting(
        'A fleet is no source: join it with "kinecast worker", or read it with "kinecast watch".',
      );
    case 'sim':
      return simulated(spec, pace, all);
    default:
      throw badSetting(
        `There is no source of the kind ${quote(scheme?.[0] ?? '')}; use a file, -, serial:, mqtt://, ws://, phyphox:// or sim:walk, or --listen to take HTTP.`,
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
