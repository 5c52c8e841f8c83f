import { defer, filter, fromEvent, map, type Observable, switchMap, throwError, timeout } from 'rxjs';
import { KinecastError } from '../../src/messages/errors.js';
import type { Batch, FormatHints } from '../../src/signal/reading.js';
import { STANDARD_GRAVITY } from '../../src/signal/units.js';

export interface DeviceMotionOptions {
  /** Default `device`. */
  stream?: string;
}

const HINTS: FormatHints = { format: 'devicemotion', unit: 'g', timeUnit: 's' };
const NO_SENSOR_MS = 2500;

function noSensor(): KinecastError {
  const message =
    'No motion sensor answers. Open this page on a phone, and allow motion sensors in its site settings.';
  return new KinecastError('no-motion', message);
}

/** iOS reports all three axes with the opposite sign. An iPad calls itself a Macintosh. */
function sign(): number {
  const { userAgent, maxTouchPoints } = navigator;
  return /iPhone|iPad|iPod/.test(userAgent) || (/Macintosh/.test(userAgent) && maxTouchPoints > 1) ? -1 : 1;
}

async function askPermission(): Promise<void> {
  if (!isSecureContext)
    throw new KinecastError('no-motion', 'Browsers give motion only over HTTPS; serve this page that way.');
  if (!('DeviceMotionEvent' in globalThis)) throw noSensor();
  const asker = DeviceMotionEvent as { requestPermission?: () => Promise<string> };
  const answer = (await asker.requestPermission?.().catch(() => 'denied')) ?? 'granted';
  if (answer === 'granted') return;
  throw new KinecastError(
    'no-motion',
    'Motion access was not allowed. Close this tab, open the page again, and tap Allow.',
  );
}

/**
 * This device's acceleration in g, with gravity, stamped in seconds since 1970. Subscribe from a tap, since iOS asks for
 * permission only then. Without a sensor or the permission it fails with the code `no-motion`.
 */
export function fromDeviceMotion({ stream = 'device' }: DeviceMotionOptions = {}): Observable<Batch> {
  const listen = (): Observable<Batch> => {
    const scale = sign() / STANDARD_GRAVITY;
    const toBatch = ({ accelerationIncludingGravity: reading, timeStamp }: DeviceMotionEvent): Batch => {
      const axes = [reading?.x, reading?.y, reading?.z].filter((value) => typeof value === 'number');
      const values = [(performance.timeOrigin + timeStamp) / 1000, ...axes.map((value) => scale * value)];
      return {
        stream,
        values,
        hints: HINTS,
        isInOrder: true,
        arrival: (performance.timeOrigin + performance.now()) / 1000,
      };
    };
    return fromEvent<DeviceMotionEvent>(globalThis, 'devicemotion').pipe(
      map(toBatch),
      // A computer with no sensor sends one event with no values.
      filter(({ values }) => values.length === 4),
      timeout({ first: NO_SENSOR_MS, with: () => throwError(noSensor) }),
    );
  };
  return defer(askPermission).pipe(switchMap(listen));
}
