import { takeUntil, tap, timer } from 'rxjs';
import { type Inspection, inspect } from '../../../pipelines/inspect.js';
import type { WarningCode } from '../../../src/messages/codes.js';
import { badSetting, KinecastError } from '../../../src/messages/errors.js';
import type { Standing, Standings } from '../../../src/messages/samples.js';
import { checked, duration } from '../../../src/helpers/parameters.js';
import { isFirm } from '../../../src/signal/standing.js';
import { orderInWords } from '../../formats/date-order.js';
import { showBytes } from '../../formats/unreadable.js';
import { printable } from '../../views/terminal/terminal.js';
import { listenAddress } from '../access.js';
import type { Source } from '../input-watch.js';
import { advertise, openBroker, openServer } from '../serving.js';
import type { Session } from '../session.js';
import { prepareSources } from '../sources.js';

export interface InspectFlags {
  for?: string;
}

const LISTENING = duration('5s', ['100ms', '1h'], 'how long to listen');

const STANDING_WORDS: Record<Standing, string> = {
  given: 'given by you',
  stated: 'stated by the input',
  'borne-out': 'borne out by the data',
  guessed: 'guessed',
};

/** What to say of a guess that no warning has named. */
const GUESSES: [keyof Standings, WarningCode, string][] = [
  ['columns', 'columns-assumed', 'The columns are a guess; if they are wrong, give --columns.'],
  ['unit', 'unit-assumed', 'The unit is a guess; if it is wrong, set --unit.'],
  [
    'timeUnit',
    'time-unit-assumed',
    'The unit of the stamps is a guess; if the rate is wrong, set --time-unit.',
  ],
];

export async function inspectCommand(session: Session, flags: InspectFlags): Promise<void> {
  const { settings, log } = session;
  const listen = listenAddress(settings);
  const seconds = checked('--for', LISTENING, flags.for);
  if (settings.sources.length === 0 && !listen)
    throw badSetting('Name a source to inspect, or use --listen PORT.');
  const heard = { count: 0, first: Buffer.alloc(0) };
  session.onBytes = (bytes) => {
    heard.count += bytes.length;
    if (heard.first.length < 64) heard.first = Buffer.concat([heard.first, bytes.subarray(0, 64)]);
  };
  // The report has its own place for them.
  session.input.isQuiet = true;
  if (settings.broker) await openBroker(session, settings.broker);
  const sources = await prepareSources(settings.sources, session);
  if (listen) {
    const server = await openServer(session, listen);
    log.verbatim([`Send samples to ${(await advertise(session, server)).links.plainIngest}`]);
    sources.push({ batches: server.batches, isEndless: true });
  }
  if (sources.some(({ isEndless }) => isEndless)) log.line(`Listening for ${seconds} s…`);
  const timeUp = timer(1000 * seconds).pipe(tap(() => session.stopping.next()));
  const limited = sources.map(
    (source): Source => (source.isEndless ? { batches: source.batches.pipe(takeUntil(timeUp)) } : source),
  );

  let samples = 0;
  await session.consume(limited, inspect(), (inspection) => {
    samples += inspection.samples;
    process.stdout.write(`${describe(inspection).map(printable).join('\n')}\n`);
  });
  if (samples === 0 && session.failures.length === 0)
    throw new KinecastError('no-samples', silenceExplained(heard, settings.sources, seconds));
}

function silenceExplained(
  { count, first }: { count: number; first: Buffer },
  specs: readonly string[],
  seconds: number,
): string {
  const serial = specs.find((spec) => spec.startsWith('serial:'));
  const baud =
    serial &&
    `The port is read at ${/baud=(\d+)/.exec(serial)?.[1] ?? 115_200} baud; give the sketch's rate, as in serial:PORT?baud=9600.`;
  if (count === 0)
    return `Nothing arrived in ${seconds} s; start the sender, check its address, or listen longer with --for.`;
  return `${count} bytes arrived, and no sample could be read from them. They begin ${showBytes(first)}. ${baud ?? 'Try --format or --columns.'}`;
}

function describeGravity({ mean, magnitude }: Inspection): string {
  const size = Math.hypot(...mean);
  const axis = mean.map(Math.abs).indexOf(Math.max(...mean.map(Math.abs)));
  if (magnitude < 0.5) return `none to see: the vector is ${magnitude.toFixed(2)} g long on average`;
  return `${size.toFixed(2)} g on average, mostly along ${mean[axis] < 0 ? '-' : '+'}${'xyz'[axis]}`;
}

function adviceFor({
  warnings,
  input,
  samples,
  range,
  magnitude,
  gaps,
  restarts,
  seconds,
}: Inspection): string[] {
  const advice = warnings.map(({ message }) => message);
  if (samples === 0) return advice;
  const isWarnedOf = (code: WarningCode): boolean => warnings.some((warning) => warning.code === code);
  if (input.clipped > samples / 1000 && !isWarnedOf('clipping'))
    advice.push(`Peaks pass ±${range} g and are cut off; raise --range to keep them.`);
  if (magnitude < 0.5 && !isWarnedOf('unit-assumed'))
    advice.push(
      'If the sender includes gravity, the unit is wrong; set --unit. If it removes gravity, all is well.',
    );
  if (gaps.count > seconds / 5)
    advice.push('Gaps come too often to learn from; check the link, or ignore the stamps with --input-rate.');
  if (restarts > 0)
    advice.push(
      'The clock jumps. Unless the device restarted or its clock was set, it is the wrong one (--columns), or several recordings are joined.',
    );
  const { standing = {} } = input.detected;
  for (const [choice, code, text] of GUESSES)
    if (standing[choice] === 'guessed' && !isWarnedOf(code)) advice.push(text);
  return advice;
}

function describe(inspection: Inspection): string[] {
  const { stream, input, samples, seconds, gaps, restarts, peak, range } = inspection;
  const {
    format,
    columns,
    unit,
    unitReason,
    timeUnit,
    dateOrder,
    standing = {},
    passedOver = [],
  } = input.detected;
  const rated = (fact: string | undefined, choice: keyof Standings): string | undefined =>
    fact && standing[choice] ? `${fact}; ${STANDING_WORDS[standing[choice]]}` : fact;
  // The reason for a firm unit would only repeat its standing.
  const isUnitFirm = standing.unit !== undefined && isFirm({ standing: standing.unit });
  const facts: [string, string | undefined][] = [
    ['Format', format],
    ['Columns', rated(columns, 'columns')],
    ['Unit', rated(unit && (isUnitFirm ? unit : `${unit} (${unitReason})`), 'unit')],
    ['Time', timeUnit ? rated(`stamps in ${timeUnit}`, 'timeUnit') : 'no stamps are used'],
    ['Dates', rated(dateOrder && orderInWords(dateOrder), 'dateOrder')],
    ['Rate', input.rate === null ? undefined : rated(`${input.rate} Hz`, 'rate')],
    ['Jitter', input.jitter === null ? undefined : `${(1000 * input.jitter).toFixed(2)} ms`],
    ['Length', `${Number(seconds.toFixed(2))} s, ${samples} samples once normalised`],
    [
      'Gaps',
      `${gaps.count}${gaps.count > 0 ? `, ${gaps.seconds.toFixed(1)} s in all` : ''}; ${restarts} restarts`,
    ],
    ['Lost', `${input.bad} unreadable, ${input.late} late or doubled, ${input.missing} missing and bridged`],
    ['Gravity', describeGravity(inspection)],
    ['Clipping', `${input.clipped} samples beyond ±${range} g; the peak is ${peak.toFixed(2)} g`],
  ];
  const shown = facts.filter(([name, fact]) => fact !== undefined && (samples > 0 || name === 'Lost'));
  const advice = adviceFor(inspection);
  return [
    stream,
    ...shown.map(([name, fact]) => `  ${name.padEnd(9)} ${fact}`),
    ...(passedOver.length > 0 ? ['  Passed over:'] : []),
    ...passedOver.map((line) => `  - ${line}`),
    advice.length > 0 ? '  To change:' : '  Nothing to change.',
    ...advice.map((line) => `  - ${line}`),
  ];
}
