import type { Fleet } from './fleet.js';
import { logStream } from './names.js';

const NOTED = /^epoch (\d+)$/;

/**
 * When a partition's log was made, in milliseconds since 1970. Each replica keeps its own time of creation on disk, and
 * another answer would pass for a new log. So the first answer is noted in the configuration, which all replicas share.
 */
export async function epochOf({ manager }: Fleet, partition: number): Promise<number> {
  const { created, config } = await manager.streams.info(logStream(partition));
  const noted = NOTED.exec(config.description ?? '')?.[1];
  if (noted) return Number(noted);
  const epoch = Date.parse(created);
  // A lone copy has one answer, and someone else's description is left alone.
  if (config.num_replicas > 1 && !config.description)
    await manager.streams.update(config.name, { description: `epoch ${epoch}` });
  return epoch;
}
