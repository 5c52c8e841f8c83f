import { type Detected, type InputStatus, SENSOR_FAULTS } from '../messages/samples.js';
import { STANDINGS_OF_CHOICES } from '../signal/standing.js';
import { flag, list, natural, nullable, number, oneOf, optional, record, text } from '../state/shape.js';
import { Stateful } from '../state/stateful.js';

interface State {
  /** The time of the newest sample. */
  t: number;
  input: InputStatus;
  /** Whether any model forecast at the last hop. */
  isForecasting: boolean;
  samples: number;
  skipped: number;
}

const known = optional(text);
const STATE = record<State>({
  t: number,
  input: record<InputStatus>({
    detected: record<Detected>({
      format: known,
      columns: known,
      unit: known,
      unitReason: known,
      timeUnit: known,
      dateOrder: known,
      hasNoZone: optional(flag),
      standing: optional(STANDINGS_OF_CHOICES),
      passedOver: optional(list(text)),
    }),
    rate: nullable(number),
    jitter: nullable(number),
    lag: nullable(number),
    missing: number,
    bad: number,
    late: number,
    clipped: number,
    faults: optional(list(oneOf(...SENSOR_FAULTS))),
  }),
  isForecasting: flag,
  samples: natural,
  skipped: natural,
});

/** How far a stream has come. */
export class Progress extends Stateful<State> {
  constructor() {
    const input = {
      detected: {},
      rate: null,
      jitter: null,
      lag: null,
      missing: 0,
      bad: 0,
      late: 0,
      clipped: 0,
    };
    super({ t: 0, input, isForecasting: false, samples: 0, skipped: 0 }, STATE);
  }

  get now(): State {
    return this.state;
  }
}
