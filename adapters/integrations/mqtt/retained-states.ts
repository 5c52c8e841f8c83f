import type { Publisher } from '../../transports/mqtt/publisher.js';
import { BY_NAME } from '../../../src/analyses/index.js';
import type { StatusMessage } from '../../../src/messages/index.js';
import { streamTopic } from '../../transports/mqtt/topics.js';
import type { Keeper } from '../keeper.js';

const RETAINING = BY_NAME.filter((analysis) => analysis.retained);
export const RETAINED_TYPES: readonly string[] = RETAINING.map(({ name }) => name);

/** Keeps the state that an analysis declares retained, so that a late subscriber knows it at once. It is sent only on a change. */
export function retainedStates(publisher: Publisher): Keeper {
  const lastSent = new Map<string, string>();
  return {
    takes: ['status'],
    keep(status: StatusMessage): void {
      const { stream, t, state } = status;
      const sensor = state === 'warming' ? 'live' : state;
      for (const analysis of RETAINING) {
        const own = analysis.retained?.(status);
        if (!own) continue;
        const topic = streamTopic(publisher.prefix, stream, analysis.name);
        const gist = `${sensor} ${own.state} ${own.cause}`;
        if (gist !== lastSent.get(topic))
          publisher.retain(topic, JSON.stringify({ type: analysis.name, v: 1, stream, t, ...own, sensor }));
        if (sensor === 'ended') lastSent.delete(topic);
        else lastSent.set(topic, gist);
      }
    },
  };
}

export function correctLeftoverStates(publisher: Publisher): void {
  const silenced = (text: string): string => text.replace(/"sensor":"live"\}$/, '"sensor":"stalled"}');
  for (const type of RETAINED_TYPES) publisher.silenceLeftovers(`${publisher.prefix}/+/${type}`, silenced);
}
