import { STANDARD_GRAVITY } from '../../../src/signal/units.js';
import type { Sample } from './uplink.js';

/** Why there is no motion, in words for the phone's owner. */
export class NoMotion extends Error {}

const NO_SENSOR_MS = 2500;
const NO_SENSOR =
  'No motion sensor answers. Open this page on a phone, and allow motion sensors in its site settings.';

/** iOS reports all three axes with the opposite sign. An iPad calls itself a Macintosh. */
function sign(): number {
  const { userAgent, maxTouchPoints } = navigator;
  return /iPhone|iPad|iPod/.test(userAgent) || (/Macintosh/.test(userAgent) && maxTouchPoints > 1) ? -1 : 1;
}

export function obstacle(): string | undefined {
  if (!isSecureContext)
    return 'Browsers give motion only over HTTPS. Start kinecast with --lan, and scan the QR code that it shows.';
  return 'DeviceMotionEvent' in globalThis ? undefined : NO_SENSOR;
}

/** It must be called from a tap. It resolves once the first sample has come, and goes on until the signal aborts. */
export async function watchMotion(onSample: (sample: Sample) => void, signal: AbortSignal): Promise<void> {
  const asker = DeviceMotionEvent as { requestPermission?: () => Promise<string> };
  if (((await asker.requestPermission?.().catch(() => 'denied')) ?? 'granted') !== 'granted') {
    throw new NoMotion('Motion access was not allowed. Close this tab, open the page again, and tap Allow.');
  }
  const scale = sign() / STANDARD_GRAVITY;
  await new Promise<void>((resolve, reject) => {
    setTimeout(() => reject(new NoMotion(NO_SENSOR)), NO_SENSOR_MS);
    const listener = ({ accelerationIncludingGravity: reading, timeStamp }: DeviceMotionEvent): void => {
      const axes = [reading?.x, reading?.y, reading?.z].filter((value) => typeof value === 'number');
      if (axes.length < 3) return;
      const [x, y, z] = axes.map((value) => Number((scale * value).toFixed(5)));
      onSample([Number(((performance.timeOrigin + timeStamp) / 1000).toFixed(4)), x, y, z]);
      resolve();
    };
    addEventListener('devicemotion', listener, { signal });
  });
}

/** A hidden page gets no motion. The lock is lost whenever the page is hidden, so it is taken again on return. */
export function keepAwake(signal: AbortSignal, onRefused: () => void): void {
  const lock = async (): Promise<void> => {
    if (document.hidden) return;
    const sentinel = await navigator.wakeLock?.request('screen').catch(() => undefined);
    if (!sentinel) onRefused();
    else if (signal.aborted) await sentinel.release();
    else signal.addEventListener('abort', () => void sentinel.release());
  };
  document.addEventListener('visibilitychange', () => void lock(), { signal });
  void lock();
}
