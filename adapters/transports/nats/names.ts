import { unescape } from 'node:querystring';
import type { Message } from '../../../src/messages/index.js';
import type { Sender } from '../../formats/decoder.js';
import { topicOf, toTopicLevel } from '../mqtt/topics.js';

// The subjects here go together with the mappings in config/nats-server.conf.

export const PARTITION_QUESTION = 'kinecast-partitions';
export const OUTPUT_STREAM = 'kinecast-output';
export const LEASE_BUCKET = 'kinecast-leases';
export const OFFSET_BUCKET = 'kinecast-bookmarks';
export const SNAPSHOT_BUCKET = 'kinecast-snapshots';

export function logStream(partition: number): string {
  return `kinecast-log-${partition}`;
}

/** The buckets are streams too. */
export function isFleetStream(name: string): boolean {
  return /^(KV_|OBJ_)?kinecast-/.test(name);
}

export function logSubject(partition: number, rest: string): string {
  return `kinecast-log.${partition}.${rest}`;
}

export function forwardedSubject(stream: string): string {
  return `kinecast-forwarded.${toTopicLevel(stream)}`;
}

/** MQTT subscribers see the same levels as a topic. */
export function outputSubject(message: Message): string {
  return topicOf('kinecast', message).replaceAll('/', '.');
}

export function outputFilter(stream?: string): string {
  return stream === undefined ? 'kinecast.>' : `kinecast.${toTopicLevel(stream)}.>`;
}

/** Who sent an entry of the log: a device by its topic, or a gateway, which fixes the stream's name. A tick has no sender. */
export function senderOf(subject: string): Sender | undefined {
  const [, , kind, ...rest] = subject.split('.');
  if (kind === 'tick') return undefined;
  if (kind !== 'forwarded') return { origin: [kind, ...rest].join('/') };
  return { origin: unescape(rest.join('.')), isNameFixed: true };
}
