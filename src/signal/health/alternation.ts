import type { Stamped } from '../sequencer.js';

/** Whether readings jump to and fro between two or three signals, as they do where sensors share a stream. */
export function alternates(readings: readonly Stamped[]): boolean {
  const meanDistance = (lag: number): number => {
    const distances = readings
      .slice(lag)
      .map(([, x, y, z], i) => Math.hypot(x - readings[i][1], y - readings[i][2], z - readings[i][3]));
    return distances.reduce((sum, distance) => sum + distance, 0) / distances.length;
  };
  const size = readings.reduce((sum, [, x, y, z]) => sum + Math.hypot(x, y, z), 0) / readings.length;
  const step = meanDistance(1);
  return readings.length >= 12 && step > size / 2 && step > 6 * Math.min(meanDistance(2), meanDistance(3));
}
