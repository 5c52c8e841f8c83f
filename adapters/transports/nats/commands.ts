// A command is published to the workers. One of them writes it to the log, so that it takes effect at one sample,
// whoever reads the log and however often.
import { unescape } from 'node:querystring';
import { jetstream } from '@nats-io/jetstream';
import { COMMANDS } from '../../../src/analyses/index.js';
import type { Command } from '../../../src/messages/samples.js';
import { toTopicLevel } from '../mqtt/topics.js';
import { logSubject } from './names.js';
import type { Fleet } from './fleet.js';

export interface StreamCommand {
  stream: string;
  command: Command;
}

/** An MQTT client's `kinecast/STREAM/learn` comes under the first. The second is apart, so that a sink never hears its own. */
const PREFIXES = ['kinecast', 'kinecast-commands'];

export function commandSubject({ stream, command }: StreamCommand): string {
  return `${PREFIXES[1]}.${toTopicLevel(stream)}.${command}`;
}

/** The command in a subject that is as published, or as in the log, if it has one. */
export function commandIn(subject: string): StreamCommand | undefined {
  const [, stream, name] = /^kinecast(?:-commands|-log\.\d+\.command)?\.([^.]+)\.(\w+)$/.exec(subject) ?? [];
  const command = COMMANDS.find((known) => known === name);
  return command && { stream: unescape(stream), command };
}

/** A stream's name does not tell its partition, so each gets the command, and all but one ignore it. */
export function logCommands({ connection, partitions }: Fleet, onFailed: (error: unknown) => void): void {
  const log = async (subject: string): Promise<void> => {
    const rest = `command.${subject.slice(subject.indexOf('.') + 1)}`;
    const client = jetstream(connection);
    await Promise.all(
      Array.from({ length: partitions }, (_, partition) => client.publish(logSubject(partition, rest))),
    );
  };
  for (const subject of PREFIXES.flatMap((prefix) => COMMANDS.map((command) => `${prefix}.*.${command}`))) {
    connection.subscribe(subject, {
      queue: 'kinecast-workers',
      callback: (error, message) => void (error ?? log(message.subject).catch(onFailed)),
    });
  }
}
