import type { Sink } from '../../pipelines/sink.js';
import { takeOwnReadings, turnedOnIn } from '../../src/analyses/index.js';
import { checkedLeads } from '../../src/engine/forecast-options.js';
import { quote } from '../../src/helpers/text.js';
import { badSetting, messageOf } from '../../src/messages/errors.js';
import { fileSink, recorder, stdoutSink, tableSink } from '../transports/file/index.js';
import { filtered, parseFilter, splitAddress } from '../transports/message-filter.js';
import { StatusView } from '../views/terminal/status-view.js';
import { isFleet, isMqtt, mqttConnection, natsConnection } from './connections.js';
import { refuseSourceAsOutput } from './output-file.js';
import type { Session } from './session.js';
import { refuseMistypedAddress } from './sources.js';

function isLocal(spec: string): boolean {
  return !spec.includes('://');
}

function isTable(address: string): boolean {
  return /\.csv$/i.test(address);
}

function isUdp(address: string): boolean {
  return /^udp:\/\//i.test(address);
}

/** A forecast has x, y and z, so it would come back as samples. */
function refuseOwnSource(address: string, sources: readonly string[]): void {
  const portOf = (spec: string): string | undefined => /(\d+)\/?(\?|$)/.exec(spec)?.[1];
  const isHere = /^udp:\/\/(|localhost|127\.[\d.]+|\[::1\]):?\d+\/?$/i.test(address);
  if (isHere && sources.some((source) => isUdp(source) && portOf(source) === portOf(address)))
    throw badSetting(`--to ${address} is where this run listens for samples; send to another port.`);
}

/** Comes before any file is made. */
export function checkLeads({ settings: { leads, horizon, rate, emit, to } }: Session): void {
  checkedLeads(leads, horizon, rate);
  const holdsForecasts = ({
    bare,
    query = new URLSearchParams(),
  }: ReturnType<typeof splitAddress>): boolean =>
    isTable(bare) && parseFilter(query, { emit }).emit.includes('forecast');
  if (leads.length > 0 && !to.filter(isLocal).map(splitAddress).some(holdsForecasts))
    throw badSetting('--leads is for a table of forecasts; add --to FILE.csv, and keep forecast in --emit.');
}

async function openSink(spec: string, session: Session): Promise<Sink> {
  const { settings, log, stop } = session;
  const link = session.links.add('sinks', spec === '-' ? 'standard output' : spec);
  const onClosed = (error?: unknown): void => {
    link.enter(error ? 'failed' : 'ended', error ? messageOf(error) : undefined);
    stop(error);
  };
  const options = { onNotice: log.notice, onClosed, link };
  const offered = { emit: settings.emit, models: session.isFleetElsewhere ? undefined : settings.models };
  if (isFleet(spec)) {
    const { address, options: login } = natsConnection(session, spec);
    if (splitAddress(address).query)
      throw badSetting('A fleet takes the samples whatever a filter says; leave the filter out.');
    return (await import('../transports/nats/index.js')).natsSink(address, { ...login, ...options });
  }
  if (isMqtt(spec)) {
    const { address, options: login } = mqttConnection(session, spec);
    return (await import('../integrations/mqtt/index.js')).mqttSink(address, {
      ...login,
      ...options,
      ...offered,
      queue: settings.mqttQueue,
      correctsConditions: settings.homeAssistant || turnedOnIn(settings).some(({ retained }) => retained),
      homeAssistant: settings.homeAssistant,
      sparesModels: true,
      takesCommands: session.whyNoCommands === undefined,
    });
  }
  const { bare, query } = splitAddress(spec);
  const filter = parseFilter(query ?? new URLSearchParams(), offered);
  if (bare === '-') return filtered(stdoutSink(options), filter);
  if (isUdp(bare)) {
    refuseOwnSource(bare, settings.sources);
    return filtered(await (await import('../transports/udp/index.js')).udpSink(bare, options), filter);
  }
  const [scheme] = /^([a-z][\w+.-]+:\/\/|serial:)/i.exec(bare) ?? [];
  if (scheme || !/\.(ndjson|jsonl|csv)$/i.test(bare)) {
    const kinds = '-, a file ending in .ndjson or .csv, mqtt://HOST/PREFIX, udp://HOST:PORT or nats://HOST';
    throw badSetting(`--to must be ${kinds}, not ${quote(scheme ?? bare)}.`);
  }
  refuseSourceAsOutput(bare, '--to', settings.sources);
  const opening = isTable(bare)
    ? tableSink(bare, { ...options, emit: filter.emit, leads: settings.leads })
    : fileSink(bare, options);
  return filtered(await opening, filter);
}

export function writesToStandardOutput({ settings }: Session): boolean {
  return settings.to.filter(isLocal).some((spec) => splitAddress(spec).bare === '-');
}

export async function openSinks(session: Session, specs: readonly string[]): Promise<void> {
  const { settings, log, whyNoCommands } = session;
  for (const spec of specs) refuseMistypedAddress(spec);
  if (settings.homeAssistant && !specs.some(isMqtt))
    throw badSetting(
      '--home-assistant needs the broker that Home Assistant uses; add --to mqtt://HOST/kinecast.',
    );
  const places = [...new Set(specs)].filter(isLocal).map((spec) => splitAddress(spec).bare);
  const doubled = places.find((place, i) => places.indexOf(place) < i);
  if (doubled)
    throw badSetting(`--to names ${quote(doubled)} with two filters; give each a file of its own.`);
  if (settings.homeAssistant && whyNoCommands) log.line(`Home Assistant gets no buttons. ${whyNoCommands}`);
  for (const spec of new Set(specs)) session.addSink(await openSink(spec, session));
}

/** The sinks of `--to`. Without any, and without a server, messages go to standard output or its live view. */
export async function openOutputs(session: Session, hasServer: boolean): Promise<void> {
  const { settings, log } = session;
  const showsView = process.stdout.isTTY && !writesToStandardOutput(session);
  const hasNone = settings.to.length === 0 && !hasServer;
  await openSinks(session, hasNone && !showsView ? ['-'] : settings.to);
  if (!showsView) return;
  if (hasNone) log.line('This view stands in for the messages; to get them, pipe the output or add --to -.');
  session.addSink(new StatusView(process.stdout, log));
}

export function openRecorder(session: Session): void {
  const { settings, log } = session;
  const { record, recordEvery: every } = settings;
  if (!record) return;
  const link = session.links.add('sinks', record);
  const atOwnRate = takeOwnReadings(turnedOnIn(settings));
  const sink = recorder(record, { every, atOwnRate, onNotice: log.notice, link });
  // No message has the sender's own readings, so they are taken before the models.
  if (atOwnRate) session.onNormalized = (item) => sink.write(item);
  session.addSink({
    wants: (type, stream) => (atOwnRate ? type === 'status' : (sink.wants?.(type, stream) ?? true)),
    modelsTaken: () => [],
    write: (message) => sink.write(message),
    drained: () => sink.drained(),
    close: () => sink.close(),
  });
}
