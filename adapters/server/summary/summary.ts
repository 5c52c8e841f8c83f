import { ANALYSES } from '../../../src/analyses/index.js';
import {
  type ForecastMessage,
  leadOf,
  type Message,
  type MessageType,
  type StatusMessage,
} from '../../../src/messages/index.js';
import { isFlowing, type SamplesMessage } from '../../../src/messages/samples.js';
import { type Excerpt, isStandingAlarm, type Timeline } from '../../../src/messages/timeline.js';
import { Archive } from './archive.js';
import { ClusterTally } from './cluster-tally.js';
import { MarkList } from './marks.js';
import { REMEMBERED_SECONDS, TrendRing } from './trends.js';

/** Of details, and of most models' forecasts, only the last is kept, so one in so many seconds will do. */
const LAST_EVERY = 1;
/** A stream has raced if it ran at more than this many times its own pace. */
const RACING = 5;
/** In seconds. Less than this is rounding. */
const LEAST_STEP_BACK = 0.001;

const TIMES = ANALYSES.flatMap(({ messageType, times = [] }) =>
  times.map((field) => ({ messageType, field })),
);
const NEEDED_FIELDS: Partial<Record<MessageType, readonly string[]>> = {
  samples: ['x', 'y', 'z'],
  forecast: ['x', 'y', 'z', 'magnitude', 'lower', 'upper'],
  status: ['models'],
  ...Object.fromEntries(
    ANALYSES.flatMap(({ messageType, times }) => (messageType ? [[messageType, times ?? []]] : [])),
  ),
  event: [],
  detail: [],
};

/** A program may write trimmed messages to a server, or types of its own. They reach the viewers, but no summary. */
function isComplete(message: Message): boolean {
  return NEEDED_FIELDS[message.type]?.every((field) => field in message) ?? false;
}

/** What the server remembers of one stream's last hour. Every part of it has a bound. */
export class Summary {
  readonly archive: Archive = new Archive();
  /** The stream time of the newest sample or status. */
  latest: number = Number.NEGATIVE_INFINITY;
  private readonly trends = new TrendRing();
  private readonly marks = new MarkList(this.archive);
  private readonly clusters = new ClusterTally();
  private readonly times = TIMES.map((declared) => ({ ...declared, kept: [] as number[] }));
  /** Each model's last forecast and detail. */
  private readonly lastOfModels = new Map<string, Message>();
  private lastDetail = Number.NEGATIVE_INFINITY;
  private wantsDetail = true;
  private lead: string | undefined;
  /** When the first samples and the last came on the wall's clock, and the seconds of signal in all. */
  private readonly pace = { first: Number.NaN, last: Number.NaN, signal: 0 };

  /** `arrival` is in seconds on the wall's clock. */
  add(message: Message, arrival: number): void {
    if (!isComplete(message)) return;
    if (message.type === 'samples') {
      this.addSamples(message, arrival);
    } else if (message.type === 'status') {
      this.addStatus(message);
    } else if (message.type === 'event') {
      this.marks.hearEvent(message);
    } else if (message.type === 'forecast' || message.type === 'detail') {
      this.lastOfModels.set(`${message.type} ${message.model}`, message);
      if (message.type === 'forecast') this.addForecast(message);
      else this.lastDetail = message.t;
    }
    for (const { messageType, field, kept } of this.times) {
      if (message.type !== messageType) continue;
      kept.push(...Reflect.get(message, field));
      while (kept[0] < message.t - REMEMBERED_SECONDS) kept.shift();
    }
  }

  /** Whether such a message of this moment would be kept. */
  wants(type: MessageType, model: string | undefined): boolean {
    if (type === 'detail') return this.wantsDetail;
    if (model === undefined || model === this.lead || model === 'cluster') return true;
    const last = this.lastOfModels.get(`${type} ${model}`);
    return !last || this.latest + LEAST_STEP_BACK >= last.t + LAST_EVERY;
  }

  /** A stream that has ended may begin again under its name, from an earlier time. */
  isFromEarlier(message: Message): boolean {
    const isTimed = message.type === 'samples' || (message.type === 'status' && isFlowing(message));
    return isTimed && message.t < this.latest - LEAST_STEP_BACK;
  }

  get hasStandingAlarm(): boolean {
    return this.marks.since(this.latest).some(isStandingAlarm);
  }

  /** `now` is on the clock of the arrivals. */
  timeline(now: number = this.pace.last): Omit<Timeline, 'isPosted'> {
    const since = this.latest - REMEMBERED_SECONDS;
    const { first, last, signal } = this.pace;
    const hasRaced = signal > RACING * (last - first);
    const marks = this.marks.since(since);
    return {
      ...this.trends.thinned(since),
      marks,
      isWhole: marks.length === this.marks.count,
      clusterShares: this.clusters.shares(),
      hasRaced,
      silentFor: Math.round(now - last) || 0,
    };
  }

  excerpt(from: number, to: number): Excerpt {
    const isWithin = (t: number): boolean => t >= from && t <= to;
    const last = [...this.lastOfModels.values()].filter(({ t }) => isWithin(t));
    return {
      messages: [...this.archive.between(from, to), ...last],
      ...Object.fromEntries(this.times.map(({ field, kept }) => [field, kept.filter(isWithin)])),
    };
  }

  private addSamples(samples: SamplesMessage, arrival: number): void {
    const { pace } = this;
    const { t, dt, x } = samples;
    if (x.length === 0) return;
    if (pace.signal === 0) pace.first = arrival;
    pace.last = arrival;
    pace.signal += x.length * dt;
    this.latest = t + (x.length - 1) * dt;
    // Samples come before each hop, so this holds for all of that hop's models.
    this.wantsDetail = this.latest + LEAST_STEP_BACK >= this.lastDetail + LAST_EVERY;
    this.marks.hearSamples(samples);
    this.trends.observe(samples);
    this.archive.addSamples(samples);
  }

  private addForecast(forecast: ForecastMessage): void {
    const { t, dt, x, model, cluster } = forecast;
    this.marks.horizon = x.length * dt;
    if (model === this.lead) this.archive.addForecast(forecast);
    if (model === 'cluster' && cluster !== undefined) this.clusters.add(t, cluster);
  }

  private addStatus(status: StatusMessage): void {
    const { t, models } = status;
    this.lead = leadOf(Object.keys(models));
    this.latest = Math.max(this.latest, t);
    this.marks.hearStatus(status);
    if (isFlowing(status)) this.trends.add(status, models[this.lead]?.recentError);
  }
}
