import type { OperatorFunction } from 'rxjs';
import type { Notice } from '../src/messages/errors.js';
import type { Normalized } from '../src/messages/index.js';
import type { InputStatus } from '../src/messages/samples.js';
import { normalizedStage } from './normalized-stage.js';

/** What a stream turned out to be. */
export interface Inspection {
  stream: string;
  input: InputStatus;
  range: number;
  samples: number;
  seconds: number;
  gaps: { count: number; seconds: number };
  restarts: number;
  /** In g: the mean of each axis, the mean length of the vector, and the largest value of any axis. */
  mean: number[];
  magnitude: number;
  peak: number;
  warnings: Notice[];
}

/** Sums one normalised stream up, and emits that when it ends. */
export function inspect(): OperatorFunction<Normalized, Inspection> {
  return normalizedStage(({ stream, rate, range }, emit) => {
    const found = {
      samples: 0,
      restarts: 0,
      peak: 0,
      gaps: { count: 0, seconds: 0 },
      warnings: [] as Notice[],
    };
    const sums = [0, 0, 0, 0];
    let input: InputStatus;
    return {
      push(item: Normalized): void {
        if (item.type === 'samples') {
          input = item.input;
          found.samples += item.x.length;
          item.x.forEach((x, i) => {
            const [y, z] = [item.y[i], item.z[i]];
            for (const [channel, value] of [x, y, z, Math.hypot(x, y, z)].entries()) sums[channel] += value;
            found.peak = Math.max(found.peak, Math.abs(x), Math.abs(y), Math.abs(z));
          });
        } else if (item.kind === 'gap') {
          found.gaps.count++;
          found.gaps.seconds += item.seconds;
        } else if (item.kind === 'restart') {
          found.restarts++;
        } else if (item.kind === 'warning') {
          found.warnings.push({ code: item.code, message: item.message });
        }
      },
      end(): void {
        const [x, y, z, magnitude] = sums.map((sum) => sum / Math.max(1, found.samples));
        emit({ stream, input, range, ...found, seconds: found.samples / rate, mean: [x, y, z], magnitude });
      },
    };
  });
}
