#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import type { SettingGroup, SettingKey } from '../../config/schema.js';
import { BAD_SETTING, KinecastError } from '../../src/errors.js';
import { NORMALIZE_KEYS } from '../../src/signal/normalize-options.js';
import { LIMIT_KEYS } from '../../src/engine/limits.js';
import { convertCommand } from './commands/convert.js';
import { demoCommand } from './commands/demo.js';
import { evaluateCommand } from './commands/evaluate.js';
import { watchCommand, workerCommand } from './commands/watch.js';
import { inspectCommand } from './commands/inspect.js';
import { Log } from './log.js';
import { portsCommand } from './commands/ports.js';
import { runCommand } from './commands/run.js';
import { Session } from './session.js';
import { addSettingFlags, settingsOf } from './settings.js';
import { SOURCE_HELP } from './sources.js';
import { tuneCommand } from './commands/tune.js';

const FAILURE = 1;
const WRONG_CALL = 2;

const RUN_EXAMPLES = `
Examples:
  kinecast run walk.csv > forecasts.ndjson
  kinecast run serial:/dev/ttyUSB0 --listen 8080
  kinecast run 'mqtt://localhost/imu/#' --to mqtt://localhost/kinecast`;

const RUN_GROUPS: SettingGroup[] = [
  'Listening',
  'Serving',
  'Keeping',
  'Limits',
  'Forecasting',
  'Threads',
  'Input',
  'Connections',
];

const NATS_FLAGS: SettingKey[] = ['natsUsername', 'natsPassword', 'tlsCa', 'tlsCert', 'tlsKey'];
const WORKER_FLAGS: (SettingGroup | SettingKey)[] = [
  'Fleet',
  'Forecasting',
  'emit',
  'logFormat',
  'format',
  'columns',
  ...NORMALIZE_KEYS,
  ...LIMIT_KEYS.filter((key) => key !== 'maxConnections'),
  ...NATS_FLAGS,
];
const WATCH_FLAGS: (SettingGroup | SettingKey)[] = [
  'Serving',
  'listen',
  'token',
  'noToken',
  'allowOrigin',
  ...NATS_FLAGS,
];

function inSession<Flags>(
  work: (session: Session, flags: Flags) => Promise<void>,
): (this: Command) => Promise<void> {
  return async function (this: Command): Promise<void> {
    process.exitCode = await Session.run(settingsOf(this), (session) => work(session, this.opts() as Flags));
  };
}

function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };
  const program = new Command('kinecast')
    .description("Forecasts an accelerometer's next second as its samples arrive.")
    .version(version)
    .exitOverride()
    .configureOutput({
      outputError: (text, write) => {
        const [cause, suggestion = 'See --help.'] = text.trim().split('\n');
        write(`${cause.replace(/\.$/, '')}. ${suggestion.replace(/^\((.*)\)$/, '$1')}\n`);
      },
    });

  addSettingFlags(program.command('run'), RUN_GROUPS)
    .description('forecast from files, serial ports, MQTT or WebSockets')
    .argument('[source...]')
    .addHelpText('after', `${SOURCE_HELP}\n${RUN_EXAMPLES}`)
    .action(inSession(runCommand));
  addSettingFlags(program.command('demo'), RUN_GROUPS)
    .description('run with a simulated walker, the feed and an embedded broker')
    .argument('[source...]', 'real sensors to forecast beside the simulated one')
    .addHelpText('after', SOURCE_HELP)
    .action(inSession(demoCommand));
  addSettingFlags(program.command('convert'), ['Input', 'Connections'])
    .description('print the normalised samples as CSV: t,x,y,z in seconds and g')
    .argument('[source]')
    .addHelpText('after', SOURCE_HELP)
    .action(inSession(convertCommand));
  addSettingFlags(program.command('inspect'), ['Listening', 'Input', 'Connections'])
    .description('say what a source sends, and what to change')
    .argument('[source...]')
    .option('--for <duration>', 'how long to listen to a live source (default: 5s)')
    .addHelpText('after', SOURCE_HELP)
    .action(inSession(inspectCommand));
  addSettingFlags(program.command('evaluate'), ['Forecasting', 'Threads', 'Scoring', 'Input'])
    .description('score the models on recordings, as if they were live')
    .argument('[file...]')
    .option('--json', 'print the figures as JSON')
    .option('--report <file.html>', 'write a page with charts too')
    .action(inSession(evaluateCommand));
  addSettingFlags(program.command('tune'), ['Forecasting', 'Threads', 'Scoring', 'Tuning', 'Input'])
    .description('search for the settings that suit some recordings, and write them to a file')
    .argument('[file...]')
    .option('--out <file>', 'the configuration file to write', 'kinecast.tuned.yaml')
    .action(inSession(tuneCommand));
  addSettingFlags(program.command('worker'), WORKER_FLAGS, {
    emit: 'which of forecast, event, status, samples and detail go out (default: all but detail)',
  })
    .description('forecast as one member of a fleet on NATS JetStream')
    .argument('[nats://host:port]')
    .addHelpText('after', '\nStart one for each core. The fleet keeps its own state.')
    .action(inSession(workerCommand));
  addSettingFlags(program.command('watch'), WATCH_FLAGS, {
    listen: 'serve the dashboard and /feed',
    to: 'where messages go: -, FILE.ndjson or mqtt://HOST/PREFIX; may be repeated',
  })
    .description("print a fleet's messages without repeats, or show them on the dashboard")
    .argument('[nats://host:port]')
    .option('--stream <name>', 'only this stream, such as imu/left')
    .option(
      '--since <duration>',
      'begin this long ago, as far as the fleet has kept its output (default: 0s)',
    )
    .action(inSession(watchCommand));
  program.command('ports').description('list serial ports').action(portsCommand);
  return program;
}

// A reader that has gone, as with `| head`, is no failure. Sinks report every other error themselves.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : WRONG_CALL;
  } else {
    new Log().error(error);
    process.exitCode = error instanceof KinecastError && error.code === BAD_SETTING ? WRONG_CALL : FAILURE;
  }
}
