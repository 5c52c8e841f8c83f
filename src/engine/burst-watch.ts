import { roundTo } from '../helpers/numeric.js';
import type { WarningCode } from '../messages/codes.js';
import type { Notice } from '../messages/errors.js';
import { flag, natural, record } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';

/** The seconds of unbroken signal that the default models need before they forecast, and that steps need. */
const NEEDED = { models: 1.5, steps: 4 };
/** Less than this is a stray reading, and no burst. */
const SHORTEST_BURST = 0.2;
const BURSTS_TO_BELIEVE = 2;

interface State {
  /** The stream's count of samples at the last break. */
  begun: number;
  shortInARow: number;
  hasWarned: boolean;
}

/** Notices a sensor that sleeps more than it sends, in bursts that are too short for what is asked of them. */
export class BurstWatch extends Stateful<State> {
  /** `horizon` is in seconds. */
  constructor(
    private readonly rate: number,
    private readonly horizon: number,
  ) {
    super(
      { begun: 0, shortInARow: 0, hasWarned: false },
      record<State>({ begun: natural, shortInARow: natural, hasWarned: flag }),
    );
  }

  /** Called at each gap, with the samples so far and the gap's seconds. It gives its warning once. */
  gap(samples: number, asleep: number): Notice<WarningCode> | undefined {
    const { state, horizon } = this;
    const awake = (samples - state.begun) / this.rate;
    const enough = Math.max(NEEDED.steps, NEEDED.models + horizon);
    const isShort = awake >= SHORTEST_BURST && awake < enough && asleep > awake;
    [state.begun, state.shortInARow] = [samples, isShort ? state.shortInARow + 1 : 0];
    if (state.hasWarned || state.shortInARow < BURSTS_TO_BELIEVE) return undefined;
    state.hasWarned = true;
    const [burst, pause] = [awake, asleep].map((seconds) => roundTo(seconds, 10));
    const message = [
      `The samples come in bursts of ${burst} s, with gaps of ${pause} s.`,
      this.forecastAdvice(awake),
      awake < NEEDED.steps ? 'Many steps or all go uncounted.' : '',
      `Best keep the sensor awake for ${roundTo(enough + 1, 10)} s or more at a time.`,
    ];
    return { code: 'short-bursts', message: message.filter(Boolean).join(' ') };
  }

  private forecastAdvice(awake: number): string {
    if (awake >= NEEDED.models + this.horizon) return '';
    const horizon = `--horizon ${Math.floor((1000 * Math.min(this.horizon, awake / 4)) / 10) * 10}ms`;
    return awake >= NEEDED.models + awake / 4
      ? `Forecasts can hardly be scored on them, and so get no honest bands; ${horizon} mends that.`
      : `That is too short for ensemble and knn-dtw to forecast; --models ar ${horizon} can.`;
  }
}
