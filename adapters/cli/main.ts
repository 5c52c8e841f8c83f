#!/usr/bin/env node
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import { Command, CommanderError } from 'commander';
import { hasCode } from '../../src/messages/errors.js';
import { redactAddress } from '../../src/helpers/redaction.js';
import { COMMANDS, type CommandSpec } from './command-table.js';

const FAILURE = 1;
const WRONG_CALL = 2;

/** The word that is quoted may be an address, or a mistyped flag with its value. */
function withoutSecrets(complaint: string): string {
  return complaint.replace(
    /'(.*)'/s,
    (_quoted, word: string) => `'${redactAddress(word.replace(/^(-[\w-]+)[=:].*/s, '$1'))}'`,
  );
}

function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };
  return new Command('kinecast')
    .description("Forecasts an accelerometer's next second as its samples arrive.")
    .version(version)
    .exitOverride()
    .configureOutput({
      outputError: (text, write) => {
        const [cause, suggestion = 'See --help.'] = withoutSecrets(text).trim().split('\n');
        write(`${cause.replace(/\.$/, '')}. ${suggestion.replace(/^\((.*)\)$/, '$1')}\n`);
      },
    });
}

async function addCommand(program: Command, spec: CommandSpec): Promise<void> {
  const command = program.command(spec.name).description(spec.description);
  if (spec.argument) command.argument(...spec.argument);
  if (spec.settings) {
    command.option(
      '--config <file>',
      'YAML or JSON settings; KINECAST_* variables beat it, and flags beat both',
    );
    // The schema brings every model with it, which the list of commands can do without.
    if (process.argv.includes(spec.name))
      (await import('./flags.js')).addSettingFlags(command, spec.settings, spec.ownHelp);
  }
  for (const option of spec.options ?? []) command.option(...option);
  if (spec.takesSources && process.argv.includes(spec.name)) {
    const lines = (await import('./source-table.js')).SOURCES.flatMap(({ help }) => help);
    const rows = lines.map(([example, about]) => `  ${example.padEnd(31)}  ${about}`);
    command.addHelpText('after', ['', 'Sources:', ...rows].join('\n'));
  }
  if (spec.moreHelp) command.addHelpText('after', spec.moreHelp);
  command.action(async () => {
    process.exitCode = await spec.run(command);
  });
}

// V8 counts idle time as time for collecting, so with live sensors it would collect the whole heap every second, and
// compile the refits' closures anew after each. Under full load it lets the heap grow by more than this anyway.
setFlagsFromString('--heap-growing-percent=150');

// A reader that has gone, as with `| head`, is no failure. Sinks report every other error themselves.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  const program = createProgram();
  for (const spec of COMMANDS) await addCommand(program, spec);
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : WRONG_CALL;
  } else {
    new (await import('./log.js')).Log().error(error);
    process.exitCode = hasCode(error, 'bad-setting') ? WRONG_CALL : FAILURE;
  }
}
