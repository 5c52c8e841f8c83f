import type { Mark } from '../../../../src/summary.js';
import { describeDifference } from '../../condition-text.js';
import { durationOf } from '../words.js';

export const MARK_NAMES: Record<Mark['kind'], string> = {
  alarm: 'Alarm',
  incident: 'Surprise',
  gap: 'Gap',
  restart: 'Restart',
};

export function describeMark(mark: Mark): string {
  const length = mark.seconds === null ? undefined : durationOf(mark.seconds);
  if (mark.kind === 'alarm') {
    const cause = mark.difference ? `. At worst, ${describeDifference(mark.difference)}` : '';
    return `${length ? `Unusual for ${length}` : 'Not cleared'}${cause}.`;
  }
  if (mark.kind === 'incident') {
    const size =
      length && mark.peak !== undefined ? ` for ${length}, by up to ${mark.peak.toFixed(2)} g` : '';
    return `The signal left its forecast${size}.`;
  }
  return mark.kind === 'gap' ? `No samples came for ${length}.` : "The sensor's clock began anew.";
}
