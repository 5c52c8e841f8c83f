// The part of the predictor's benchmark that runs both in Node and in a page.
import { createPredictor } from '../pipelines/index.js';

/** Times are in milliseconds. */
export interface CallTimes {
  /** Of a core, from 0 to 1. */
  share: number;
  slowest: number;
  callsOver4: number;
  calls: number;
}

const FRAME_MS = 1000 / 60;
const LEAD_MS = 100;
/** Every so many readings, so many are lost. */
const HOLES = { every: 1000, length: 30 };

/**
 * Pushes rows at 100 Hz and asks 60 times a second. All but the last `pacedSeconds` go as fast as they can, and
 * those go at the pace of a sensor, where the processor's caches are as cold as in an app.
 */
export async function drivePredictor(rows: number[][], pacedSeconds: number): Promise<CallTimes[]> {
  const predictor = createPredictor({ unit: 'g', timeUnit: 'ms' });
  let next = 0;
  let frame = 0;
  const drive = async (until: number, isPaced: boolean): Promise<CallTimes> => {
    const times = { share: 0, slowest: 0, callsOver4: 0, calls: 0 };
    const from = frame * FRAME_MS;
    const begun = performance.now();
    const timed = (call: () => unknown): void => {
      const before = performance.now();
      call();
      const took = performance.now() - before;
      times.share += took / (until - from);
      times.slowest = Math.max(times.slowest, took);
      times.callsOver4 += Number(took > 4);
      times.calls++;
    };
    for (; frame * FRAME_MS < until; frame++) {
      const now = frame * FRAME_MS;
      if (isPaced)
        await new Promise((resolve) => setTimeout(resolve, now - from - (performance.now() - begun)));
      for (; 10 * next <= now; next++) {
        const [x, y, z] = rows[next];
        if (next % HOLES.every < HOLES.every - HOLES.length)
          timed(() => predictor.push({ t: 10 * next, x, y, z }));
      }
      timed(() => predictor.at(now + LEAD_MS));
    }
    return times;
  };
  const end = 10 * (rows.length - 1);
  return [await drive(end - 1000 * pacedSeconds, false), await drive(end, true)];
}
