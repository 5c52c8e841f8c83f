import type { Sink } from '../../pipelines/sink.js';
import { toSamples } from '../../src/duration.js';
import { badSetting } from '../../src/errors.js';
import { quote } from '../../src/text.js';
import { fileSink, recorder, stdoutSink, tableSink } from '../transports/file/index.js';
import { StatusView } from '../views/terminal/status-view.js';
import { refuseSourceAsOutput } from './output-file.js';
import type { Session } from './session.js';
import { connectionOptions, natsOptions } from './connections.js';

export function isFleet(spec: string): boolean {
  return /^nats:\/\//i.test(spec);
}

function isTable(spec: string): boolean {
  return /\.csv$/i.test(spec) && !spec.includes('://');
}

/** Comes before any file is made. */
export function checkLeads({ settings: { leads, horizon, rate, emit, to } }: Session): void {
  const beyond = leads.find((lead) => toSamples(lead, rate) > toSamples(horizon, rate));
  if (beyond !== undefined)
    throw badSetting(
      `--leads has ${beyond} s, which is beyond the horizon of ${horizon} s; raise --horizon.`,
    );
  if (leads.length > 0 && !(to.some(isTable) && emit.includes('forecast')))
    throw badSetting('--leads is for a table of forecasts; add --to FILE.csv, and keep forecast in --emit.');
}

/** A fleet takes the samples, whatever `--emit` says. */
async function openSink(spec: string, session: Session): Promise<Sink> {
  if (!isFleet(spec)) return openMessageSink(spec, session);
  const { natsSink } = await import('../hosts/fleet/index.js');
  return natsSink(spec, { ...natsOptions(session), onClosed: session.stop });
}

async function openMessageSink(spec: string, session: Session): Promise<Sink> {
  const { settings, log, stop } = session;
  const options = { onNotice: log.notice, onClosed: stop };
  if (spec === '-') return stdoutSink(options);
  if (/^mqtts?:\/\//i.test(spec)) {
    const { mqttSink } = await import('../transports/mqtt/index.js');
    return mqttSink(spec, { ...connectionOptions(session, spec), ...options, queue: settings.mqttQueue });
  }
  const [scheme] = /^\w{2,}:\/\//.exec(spec) ?? [];
  if (scheme || !/\.(ndjson|jsonl|csv)$/i.test(spec)) {
    throw badSetting(
      `--to must be -, a file ending in .ndjson or .csv, mqtt://HOST/PREFIX or nats://HOST, not ${quote(scheme ?? spec)}.`,
    );
  }
  refuseSourceAsOutput(spec, '--to', settings.sources);
  return isTable(spec)
    ? tableSink(spec, { ...options, emit: settings.emit, leads: settings.leads })
    : fileSink(spec, options);
}

export async function openSinks(session: Session, specs: readonly string[]): Promise<void> {
  for (const spec of new Set(specs)) session.addSink(await openSink(spec, session));
}

/** The sinks of `--to`. Without any, and without a server, messages go to standard output or its live view. */
export async function openOutputs(session: Session, hasServer: boolean): Promise<void> {
  const { settings, log } = session;
  const showsView = process.stdout.isTTY && !settings.to.includes('-');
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
