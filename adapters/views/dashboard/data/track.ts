import type { GaitMessage } from '../../../../src/analyses/gait/offer.js';
import { entryOf } from '../../../../src/helpers/maps.js';
import type { Curves } from '../../../../src/messages/curves.js';
import type { DetailMessage, ForecastMessage, Message } from '../../../../src/messages/index.js';
import type { SamplesMessage } from '../../../../src/messages/samples.js';
import type { Excerpt } from '../../../../src/messages/timeline.js';

export type Channel = keyof Curves;
export const CHANNELS: readonly Channel[] = ['magnitude', 'x', 'y', 'z'];

const KEPT_SECONDS = 20;
const MOST_KEPT = 2500;
/** In seconds. */
const CONFIRMED_WITHIN = 0.9;
const SAME_FOOTFALL = 0.2;

/** What is known of some seconds of one stream. Each list is in the order of time. */
export class Track {
  samples: (SamplesMessage & Curves)[] = [];
  /** In seconds, as the last forecast had it. */
  horizon = 1;
  private gaits: GaitMessage[] = [];
  /** Footfalls that the server remembered. */
  private recalled: number[] = [];
  private forecasts = new Map<string, ForecastMessage[]>();
  private details = new Map<string, DetailMessage[]>();

  /** The time of the newest sample. */
  get latest(): number | undefined {
    const last = this.samples.at(-1);
    return last && last.t + (last.x.length - 1) * last.dt;
  }

  /** Takes the feed's next message, and forgets what has grown old. */
  add(message: Message): void {
    // A stream that has ended may begin again under its name, from an earlier time.
    if (message.type === 'samples' && message.t < (this.latest ?? message.t)) this.clear();
    const list = this.put(message);
    while (list.length > MOST_KEPT || (list.length > 1 && list[1].t < message.t - KEPT_SECONDS)) list.shift();
  }

  clear(): void {
    Object.assign(this, new Track());
  }

  /** A copy that stays as it is, filled in from what the server remembers. */
  frozen(excerpt?: Excerpt<'footfalls'>): Track {
    const copy = new Track();
    const own = [this.samples, this.gaits, ...this.forecasts.values(), ...this.details.values()].flat();
    const all = [...(excerpt?.messages ?? []), ...own];
    for (const message of all.sort((a, b) => a.t - b.t)) copy.put(message);
    copy.recalled = excerpt?.footfalls ?? this.recalled;
    return copy;
  }

  forecastsOf(model: string): readonly ForecastMessage[] {
    return this.forecasts.get(model) ?? [];
  }

  /** The last forecast made by time `t`, unless its horizon had run out by then. */
  forecastAt(model: string, t: number): ForecastMessage | undefined {
    const forecast = this.forecastsOf(model).findLast((made) => made.t <= t + made.dt / 2);
    return forecast && t - forecast.t < forecast.x.length * forecast.dt ? forecast : undefined;
  }

  gaitAt(t: number): GaitMessage | undefined {
    return this.gaits.findLast((made) => made.t <= t);
  }

  /** Those that had been confirmed by time `t`. */
  footfallsBy(t: number): number[] {
    const heard = this.gaits.flatMap((made) => (made.t <= t ? made.footfalls : []));
    return [...new Set([...this.recalled.filter((footfall) => footfall <= t), ...heard])];
  }

  /** The coming footfalls, after those that should just have landed and still wait to be confirmed. */
  expectedAt(t: number): GaitMessage['next'] {
    const { gaits } = this;
    const latest = gaits.findLastIndex((made) => made.t <= t);
    const expected = [...(gaits[latest]?.next ?? [])];
    const confirmed = Math.max(...this.footfallsBy(t));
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

  /** Returns the list that it went into. */
  private put(message: Message): { t: number }[] {
    const into = <Item>(list: Item[], item: Item): Item[] => {
      list.push(item);
      return list;
    };
    if (message.type === 'samples') {
      const magnitude = message.x.map((x, i) => Math.hypot(x, message.y[i], message.z[i]));
      return into(this.samples, { ...message, magnitude });
    }
    if (message.type === 'gait') return into(this.gaits, message);
    if (message.type === 'detail')
      return into(
        entryOf(this.details, message.model, () => []),
        message,
      );
    if (message.type !== 'forecast') return [];
    this.horizon = message.x.length * message.dt;
    return into(
      entryOf(this.forecasts, message.model, () => []),
      message,
    );
  }
}
