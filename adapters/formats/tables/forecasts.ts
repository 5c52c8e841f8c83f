import type { Cell } from '../../../src/analyses/declarations.js';
import { toSamples } from '../../../src/helpers/duration.js';
import { entryOf } from '../../../src/helpers/maps.js';
import { roundTime, roundTo } from '../../../src/helpers/numeric.js';
import {
  type ForecastMessage,
  isBreak,
  type Message,
  type MessageType,
} from '../../../src/messages/index.js';
import type { SamplesMessage } from '../../../src/messages/samples.js';
import { CHANNELS } from '../../../src/messages/curves.js';
import type { Table } from './table.js';

const NO_TRUTH = CHANNELS.map(() => undefined);
/** Where no samples come at all, a row waits so many seconds past its time. */
const LONGEST_WAIT = 1;

interface Row {
  /** The stream time that it is for. */
  due: number;
  forecast: Cell[];
  truth: Cell[] | undefined;
  band: Cell[];
}

/** A row for each forecast and lead, written once its truth has come or never will. */
export class ForecastTable implements Table {
  readonly columns: readonly string[] = [
    'stream',
    'model',
    't',
    'lead',
    ...CHANNELS,
    ...CHANNELS.map((channel) => `true_${channel}`),
    ...CHANNELS.flatMap((channel) => [`lower_${channel}`, `upper_${channel}`]),
  ];
  readonly takes: readonly MessageType[] = ['forecast', 'samples', 'event', 'status'];
  private readonly leads: readonly number[];
  private readonly waiting = new Map<string, Row[]>();

  /** `leads` are in seconds. With none, each forecast's horizon is taken. */
  constructor(leads: readonly number[]) {
    this.leads = leads.toSorted((a, b) => a - b);
  }

  push(message: Message): Cell[][] {
    const { stream, t } = message;
    if (message.type === 'forecast') this.add(message);
    if (message.type === 'samples') this.fillIn(message);
    const rows = this.waiting.get(stream) ?? [];
    const stillOpen = isBreak(message)
      ? -1
      : rows.findIndex(({ truth, due }) => !truth && due > t - LONGEST_WAIT);
    if (stillOpen < 0) this.waiting.delete(stream);
    return rows.splice(0, stillOpen < 0 ? rows.length : stillOpen).map(cellsOf);
  }

  end(): Cell[][] {
    const rows = [...this.waiting.values()].flat();
    this.waiting.clear();
    return rows.map(cellsOf);
  }

  private add(forecast: ForecastMessage): void {
    const { stream, model, t, dt } = forecast;
    const { lower, upper }: Partial<ForecastMessage> = forecast;
    const horizon = forecast.x.length;
    const leads =
      this.leads.length > 0
        ? this.leads.map((lead) => Math.min(horizon, toSamples(lead, 1 / dt)))
        : [horizon];
    const rows = entryOf(this.waiting, stream, () => []);
    for (const steps of new Set(leads)) {
      rows.push({
        due: t + steps * dt,
        forecast: [
          stream,
          model,
          t,
          roundTime(steps * dt),
          ...CHANNELS.map((channel) => forecast[channel][steps - 1]),
        ],
        truth: undefined,
        band: CHANNELS.flatMap((channel) => [lower?.[channel][steps - 1], upper?.[channel][steps - 1]]),
      });
    }
  }

  private fillIn({ stream, t, dt, x, y, z }: SamplesMessage): void {
    for (const row of this.waiting.get(stream) ?? []) {
      const i = Math.round((row.due - t) / dt);
      if (i >= 0 && i < x.length) row.truth = [x[i], y[i], z[i], roundTo(Math.hypot(x[i], y[i], z[i]), 1e6)];
    }
  }
}

function cellsOf({ forecast, truth = NO_TRUTH, band }: Row): Cell[] {
  return [...forecast, ...truth, ...band];
}
