import type { Command } from 'commander';
import type { SettingGroup, SettingKey } from '../../config/schema.js';
import type { Session } from './session.js';

/** All that the help needs of a command. Its code is loaded only when it runs. */
export interface CommandSpec {
  name: string;
  description: string;
  argument?: [syntax: string, about?: string];
  /** The groups of settings, and the single ones, that it takes as flags. */
  settings?: (SettingGroup | SettingKey)[];
  /** Replaces a setting's usual help. */
  ownHelp?: Partial<Record<SettingKey, string>>;
  /** Flags of its own, which are no settings. */
  options?: [syntax: string, about: string, fallback?: string][];
  /** Whether its help lists the kinds of source. */
  takesSources?: boolean;
  moreHelp?: string;
  /** Gives the exit code. */
  run(command: Command): Promise<number>;
}

type Work<Flags> = (session: Session, flags: Flags) => Promise<void>;

function inSession<Flags>(load: () => Promise<Work<Flags>>): CommandSpec['run'] {
  return async (command) => {
    const [work, { Session }, { settingsOf }] = await Promise.all([
      load(),
      import('./session.js'),
      import('./settings.js'),
    ]);
    return Session.run(await settingsOf(command), (session) => work(session, command.opts() as Flags));
  };
}

const RUN_EXAMPLES = `
Examples:
  kinecast run walk.csv > forecasts.ndjson
  kinecast run walk.csv --emit gait --to steps.csv
  kinecast run serial:/dev/ttyUSB0 --listen 8080
  kinecast run 'mqtt://localhost/imu/#' --to mqtt://localhost/kinecast`;

const RUN_GROUPS: SettingGroup[] = [
  'Listening',
  'Serving',
  'Keeping',
  'Limits',
  'Forecasting',
  'Priming',
  'Threads',
  'Input',
  'Connections',
];
const NATS_KEYS: SettingKey[] = ['natsUsername', 'natsPassword', 'tlsCa', 'tlsCert', 'tlsKey'];
const WORKER_INPUT_KEYS: SettingKey[] = [
  'format',
  'columns',
  'struct',
  'sync',
  'rate',
  'range',
  'unit',
  'offset',
  'timeUnit',
  'dateOrder',
  'inputRate',
  'waitForLate',
];
const WORKER_LIMIT_KEYS: SettingKey[] = [
  'maxLine',
  'maxMessage',
  'maxDepth',
  'maxName',
  'maxRate',
  'maxStreams',
  'idle',
  'stallAfter',
];

export const COMMANDS: readonly CommandSpec[] = [
  {
    name: 'run',
    description: 'forecast from files, serial ports, MQTT, UDP or WebSockets',
    argument: ['[source...]'],
    settings: RUN_GROUPS,
    takesSources: true,
    moreHelp: RUN_EXAMPLES,
    run: inSession(async () => (await import('./commands/run.js')).runCommand),
  },
  {
    name: 'demo',
    description: 'run with a simulated walker, the feed and an embedded broker',
    argument: ['[source...]', 'real sensors to forecast beside the simulated one'],
    settings: RUN_GROUPS,
    takesSources: true,
    run: inSession(async () => (await import('./commands/demo.js')).demoCommand),
  },
  {
    name: 'convert',
    description: 'print the normalised samples as CSV: t,x,y,z in seconds and g',
    argument: ['[source]'],
    settings: ['Input', 'Connections'],
    options: [['--stream <name>', 'only this stream, where the source has several']],
    takesSources: true,
    run: inSession(async () => (await import('./commands/convert.js')).convertCommand),
  },
  {
    name: 'inspect',
    description: 'say what a source sends, and what to change',
    argument: ['[source...]'],
    settings: ['Listening', 'Input', 'Connections'],
    options: [['--for <duration>', 'how long to listen to a live source (default: 5s)']],
    takesSources: true,
    run: inSession(async () => (await import('./commands/inspect.js')).inspectCommand),
  },
  {
    name: 'evaluate',
    description: 'score the models on recordings, as if they were live',
    argument: ['[file-or-folder...]'],
    settings: ['Forecasting', 'Priming', 'Threads', 'Scoring', 'leads', 'Input'],
    ownHelp: {
      leads: 'score each model so far ahead against holding the last sample, such as 50ms,100ms,200ms',
    },
    options: [
      ['--json', 'print the figures as JSON'],
      ['--strikes <file>', 'score the footfalls against your own times of heel strikes, in seconds'],
      ['--report <file.html>', 'write a page with charts too'],
      [
        '--summary <file.csv>',
        'write a table too, with a row for each recording: its steps, bouts, alarms and errors',
      ],
    ],
    run: inSession(async () => (await import('./commands/evaluate.js')).evaluateCommand),
  },
  {
    name: 'tune',
    description: 'search for the settings that suit some recordings, and write them to a file',
    argument: ['[file...]'],
    settings: ['Forecasting', 'Threads', 'Scoring', 'Tuning', 'Input'],
    options: [['--out <file>', 'the configuration file to write', 'kinecast.tuned.yaml']],
    run: inSession(async () => (await import('./commands/tune.js')).tuneCommand),
  },
  {
    name: 'worker',
    description: 'forecast as one member of a fleet on NATS JetStream',
    argument: ['[nats://host:port]'],
    settings: [
      'Fleet',
      'Forecasting',
      'Priming',
      'emit',
      'logFormat',
      ...WORKER_INPUT_KEYS,
      ...WORKER_LIMIT_KEYS,
      ...NATS_KEYS,
    ],
    ownHelp: { emit: 'which types of message go out (default: forecast,event,status,samples)' },
    moreHelp: '\nStart one for each core. The fleet keeps its own state.',
    run: inSession(async () => (await import('./commands/worker.js')).workerCommand),
  },
  {
    name: 'watch',
    description: "print a fleet's messages without repeats, or show them on the dashboard",
    argument: ['[nats://host:port]'],
    settings: ['Serving', 'listen', 'token', 'noToken', 'allowOrigin', ...NATS_KEYS],
    ownHelp: {
      listen: 'serve the dashboard and /feed',
      to: 'where messages go: -, FILE.ndjson, FILE.csv or mqtt://HOST/PREFIX; may be repeated',
    },
    options: [
      ['--stream <name>', 'only this stream, such as imu/left'],
      ['--since <duration>', 'begin this long ago, as far as the fleet has kept its output (default: 0s)'],
    ],
    run: inSession(async () => (await import('./commands/watch.js')).watchCommand),
  },
  {
    name: 'ports',
    description: 'list serial ports',
    run: async () => (await import('./commands/ports.js')).portsCommand(),
  },
];
