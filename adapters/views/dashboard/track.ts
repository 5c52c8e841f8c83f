import type {
  Curves,
  DetailMessage,
  EventMessage,
  ForecastMessage,
  GaitMessage,
  Message,
  SamplesMessage,
} from '../../../src/messages.js';

export type Channel = keyof Curves;

const KEPT_SECONDS = 20;
const MOST_KEPT = 2500;
/** In seconds. */
const CONFIRMED_WITHIN = 0.9;
const SAME_FOOTFALL = 0.2;

function keep<Item extends { t: number }>(list: Item[], item: Item): void {
  list.push(item);
  while (list.length > MOST_KEPT || (list.length > 1 && list[1].t < item.t - KEPT_SECONDS)) list.shift();
}

/** What is known of one stream's last seconds. */
export class Track {
  samples: (SamplesMessage & Curves)[] = [];
  events: EventMessage[] = [];
  private gaits: GaitMessage[] = [];
  private forecasts = new Map<string, ForecastMessage[]>();
  private details = new Map<string, DetailMessage[]>();

  /** The time of the newest sample. */
  get latest(): number | undefined {
    const last = this.samples.at(-1);
    return last && last.t + (last.x.length - 1) * last.dt;
  }

  add(message: Message): void {
    if (message.type === 'samples') {
      // A stream that has ended may begin again under its name, from an earlier time.
      if (message.t < (this.latest ?? message.t)) this.clear();
      keep(this.samples, {
        ...message,
        magnitude: message.x.map((x, i) => Math.hypot(x, message.y[i], message.z[i])),
      });
    } else if (message.type === 'event') {
      keep(this.events, message);
    } else if (message.type === 'forecast') {
      keep(listOf(this.forecasts, message.model), message);
    } else if (message.type === 'gait') {
      keep(this.gaits, message);
    } else if (message.type === 'detail') {
      keep(listOf(this.details, message.model), message);
    }
  }

  clear(): void {
    Object.assign(this, new Track());
  }

  /** A copy that stays as it is, for a paused view. */
  frozen(): Track {
    const copied = <Item>(lists: Map<string, Item[]>): Map<string, Item[]> =>
      new Map([...lists].map(([name, list]) => [name, [...list]]));
    const { samples, events, gaits, forecasts, details } = this;
    return Object.assign(new Track(), {
      samples: [...samples],
      events: [...events],
      gaits: [...gaits],
      forecasts: copied(forecasts),
      details: copied(details),
    });
  }

  /** The last forecast made by time `t`, unless its horizon had run out by then. */
  forecastAt(model: string, t: number): ForecastMessage | undefined {
    const forecast = this.forecasts.get(model)?.findLast((made) => made.t <= t + made.dt / 2);
    return forecast && t - forecast.t < forecast.x.length * forecast.dt ? forecast : undefined;
  }

  gaitAt(t: number): GaitMessage | undefined {
    return this.gaits.findLast((made) => made.t <= t);
  }

  /** Those that had been confirmed by time `t`. */
  footfallsBy(t: number): number[] {
    return this.gaits.flatMap((made) => (made.t <= t ? made.footfalls : []));
  }

  /** The coming footfalls, after those that should just have landed and still wait to be confirmed. */
  expectedAt(t: number): GaitMessage['next'] {
    const { gaits } = this;
    const latest = gaits.findLastIndex((made) => made.t <= t);
    const expected = [...(gaits[latest]?.next ?? [])];
    const confirmed = this.footfallsBy(t).at(-1) ?? Number.NEGATIVE_INFINITY;
    for (let i = latest - 1; i >= 0 && gaits[i].t > t - CONFIRMED_WITHIN; i--) {
      const [first] = gaits[i].next;
      const isLast = first && first.t <= gaits[i + 1].t;
      if (isLast && first.t > confirmed + SAME_FOOTFALL && !(expected[0]?.t < first.t + SAME_FOOTFALL))
        expected.unshift(first);
    }
    return expected;
  }

  detailAt(model: string, t: number): DetailMessage | undefined {
    return this.details.get(model)?.findLast((made) => made.t <= t);
  }
}

function listOf<Item>(lists: Map<string, Item[]>, name: string): Item[] {
  const list = lists.get(name) ?? [];
  lists.set(name, list);
  return list;
}
