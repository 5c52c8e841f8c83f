import { BoundedMap, entryOf } from '../../../src/helpers/maps.js';
import { percentEncoded, quote } from '../../../src/helpers/text.js';
import { badSetting } from '../../../src/messages/errors.js';
import type { Message } from '../../../src/messages/index.js';

const levels = new BoundedMap<string, string>(1000);

/** Makes any text one topic level: all but ASCII letters, digits, `-` and `_` is percent-encoded. */
export function toTopicLevel(text: string): string {
  return entryOf(levels, text, () => percentEncoded(text, /[^\w-]+/g));
}

export function streamTopic(prefix: string, stream: string, leaf: string): string {
  return `${prefix}/${toTopicLevel(stream)}/${leaf}`;
}

export function presenceTopic(prefix: string): string {
  return `${prefix}/presence`;
}

export function presenceText(online: boolean): string {
  return JSON.stringify({ type: 'presence', v: 1, online });
}

export function topicOf(prefix: string, message: Message): string {
  const topic = streamTopic(prefix, message.stream, message.type);
  return message.type === 'forecast' || message.type === 'detail'
    ? `${topic}/${toTopicLevel(message.model)}`
    : topic;
}

/** No filter means every topic. */
export function checkedFilter(path: string): string {
  const levels = path.split('/');
  const isRight = (level: string, i: number): boolean =>
    !/[#+]/.test(level) || level === '+' || (level === '#' && i === levels.length - 1);
  if (levels.every(isRight)) return path || '#';
  throw badSetting(
    `The topic filter ${quote(path)} is wrong: + must be a whole level, and # the whole last one.`,
  );
}

export function checkedPrefix(path: string): string {
  if (!/[#+]/.test(path)) return path.replace(/\/$/, '') || 'kinecast';
  throw badSetting(`The topic prefix ${quote(path)} has a wildcard; give a plain one, such as kinecast.`);
}

/** For a filter with no `#`. */
export function fitsFilter(topic: string, filter: string): boolean {
  const [levels, wanted] = [topic.split('/'), filter.split('/')];
  return levels.length === wanted.length && wanted.every((level, i) => level === '+' || level === levels[i]);
}
