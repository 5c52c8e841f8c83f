import type { Sink } from '../../pipelines/sink.js';
import { toSamples } from '../../src/duration.js';
import { badSetting } from '../../src/errors.js';
import { quote } from '../../src/text.js';
import { fileSink, recorder, stdoutSink, tableSink } from '../transports/file/index.js';
import { filtered, parseFilter, splitAddress } from '../transports/message-filter.js';
import { StatusView } from '../views/terminal/status-view.js';
import { refuseSourceAsOutput } from './output-file.js';
import type { Session } from './session.js';
import { connectionOptions, natsOptions } from './connections.js';

export function isFleet(spec: string): boolean {
  return /^nats:\/\//i.test(spec);
}

function isMqtt(spec: string): boolean {
  return /^mqtts?:\/\//i.test(spec);
}

function isTable(address: string): boolean {
  return /\.csv$/i.test(address) && !address.includes('://');
}

/** Comes before any file is made. */
export function checkLeads({ settings: { leads, horizon, rate, emit, to } }: Session): void {
  const beyond = leads.find((lead) => toSamples(lead, rate) > toSamples(horizon, rate));
  if (beyond !== undefined)
    throw badSetting(
      `--leads has ${beyond} s, which is beyond the horizon of ${horizon} s; raise --horizon.`,
    );
  const holdsForecasts = ({
    bare,
    query = new URLSearchParams(),
  }: ReturnType<typeof splitAddress>): boolean =>
    isTable(bare) && parseFilter(query, { emit }).emit.includes('forecast');
  if (leads.length > 0 && !to.map(splitAddress).some(holdsForecasts))
    throw badSetting('--leads is for a table of forecasts; add --to FILE.csv, and keep forecast in --emit.');
}

async function openSink(spec: string, session: Session): Promise<Sink> {
  const { settings, log, stop } = session;
  const options = { onNotice: log.notice, onClosed: stop };
  const offered = { emit: settings.emit, models: session.isFleetElsewhere ? undefined : settings.models };
  const { bare, query } = splitAddress(spec);
  if (isFleet(spec)) {
    if (query) throw badSetting('A fleet takes the samples whatever a filter says; leave the filter out.');
    return (await import('../hosts/fleet/index.js')).natsSink(spec, {
      ...natsOptions(session),
      onClosed: stop,
    });
  }
  if (isMqtt(spec)) {
    return (await import('../transports/mqtt/index.js')).mqttSink(spec, {
      ...connectionOptions(session, bare),
      ...options,
      ...offered,
      queue: settings.mqttQueue,
      correctsConditions: settings.learn !== undefined || settings.homeAssistant,
      homeAssistant: settings.homeAssistant,
      takesCommands: session.whyNoCommands === undefined,
    });
  }
  const filter = parseFilter(query ?? new URLSearchParams(), offered);
  if (bare === '-') return filtered(stdoutSink(options), filter);
  const [scheme] = /^\w{2,}:\/\//.exec(bare) ?? [];
  if (scheme || !/\.(ndjson|jsonl|csv)$/i.test(bare)) {
    const kinds = '-, a file ending in .ndjson or .csv, mqtt://HOST/PREFIX or nats://HOST';
    throw badSetting(`--to must be ${kinds}, not ${quote(scheme ?? bare)}.`);
  }
  refuseSourceAsOutput(bare, '--to', settings.sources);
  const opening = isTable(bare)
    ? tableSink(bare, { ...options, emit: filter.emit, leads: settings.leads })
    : fileSink(bare, options);
  return filtered(await opening, filter);
}

export function writesToStandardOutput({ settings }: Session): boolean {
  return settings.to.some((spec) => splitAddress(spec).bare === '-');
}

export async function openSinks(session: Session, specs: readonly string[]): Promise<void> {
  const { settings, log, whyNoCommands } = session;
  if (settings.homeAssistant && !specs.some(isMqtt))
    throw badSetting(
      '--home-assistant needs the broker that Home Assistant uses; add --to mqtt://HOST/kinecast.',
    );
  const places = [...new Set(specs)]
    .filter((spec) => !spec.includes('://'))
    .map((spec) => splitAddress(spec).bare);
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
  const { record, recordEvery } = session.settings;
  if (record) session.addSink(recorder(record, { every: recordEvery, onNotice: session.log.notice }));
}
