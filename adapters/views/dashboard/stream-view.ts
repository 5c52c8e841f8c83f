import type { GaitMessage } from '../../../src/analyses/gait/offer.js';
import { leadOf, type Message, type StatusMessage } from '../../../src/messages/index.js';
import { isFlowing } from '../../../src/messages/samples.js';
import type { Mark, Timeline } from '../../../src/messages/timeline.js';
import { percentOf } from '../words.js';
import { inDisplayOrder, leaderColour } from './charts/palette.js';
import { TimelineChart } from './charts/timeline-chart.js';
import type { Choices } from './data/choices.js';
import { isRecording, type Reckoning } from './data/reckoning.js';
import { WIDTH } from './data/review.js';
import type { Scene } from './data/scene.js';
import { get, post, readFeed } from './data/server.js';
import { Track } from './data/track.js';
import { byId, setText } from './dom.js';
import { BandPanel } from './panels/band-panel.js';
import { Insights } from './panels/insights.js';
import { MarkList } from './panels/mark-list.js';
import { ModelTable } from './panels/model-table.js';
import { SignalView } from './signal-view.js';

/** The seconds that are shown before a chosen moment and after it. */
const AROUND = { before: 5, after: 3 };
/** In seconds. */
const PANELS_EVERY = 0.25;
const TIMELINE_EVERY = 1;
/** A seek stops so many seconds short of a stream's end. Its last samples come only when the whole recording is over. */
const END_MARGIN = 0.5;
/** The pace that is assumed for a recording at full speed. */
const FULL_SPEED = 100;

/** Everything on the dashboard that is about the chosen stream. */
export class StreamView {
  readonly stream: string;
  readonly signal: SignalView;
  timeline: Timeline | undefined;
  /** Whether the user holds the picture. It is also held, at its end, when the stream is over. */
  isPaused = false;
  /** Whether no more is expected: it has ended, or its last POST has been read. */
  isOver = false;
  /** Of the moment that is shown, while the stream is watched. */
  gait: GaitMessage | undefined;
  private readonly models: string[];
  private readonly bands = new BandPanel();
  private readonly track = new Track();
  private readonly table: ModelTable;
  private readonly insights: Insights;
  private readonly timelineChart = new TimelineChart(byId('timeline'), (t, mark) => this.lookAt(t, mark));
  private readonly markList = new MarkList((mark) => this.lookAt(mark.t, mark));
  private readonly hangUp: () => void;
  private chosen: Mark | undefined;
  /** The time at which a stream that is over is being held. */
  private heldEnd: number | undefined;
  private sincePanels = PANELS_EVERY;
  private sinceTimeline = TIMELINE_EVERY;
  private isFetching = false;
  /** While a command to the recording is under way, the timeline that is known may belie it. */
  private isTelling = false;
  private drawnTimeline: Timeline | undefined;

  constructor(
    private status: StatusMessage,
    { models: chosen, held }: Choices,
  ) {
    const { stream } = status;
    this.stream = stream;
    this.models = inDisplayOrder(Object.keys(status.models));
    this.table = new ModelTable(byId('models'), this.models, leadOf(Object.keys(status.models)), chosen);
    this.signal = new SignalView(stream, this.track, this.models);
    this.insights = new Insights(this.models);
    this.hangUp = readFeed(
      { stream, emit: 'samples,forecast,event,detail,gait' },
      { message: (message) => this.hear(message), opened: () => this.track.clear() },
    );
    this.signal.bounds.to = status.t;
    if (!held) return;
    this.isPaused = true;
    this.signal.hold(
      held.t,
      held.zoom > 0 && Number.isFinite(held.from)
        ? { from: held.from, to: held.from + Math.min(held.zoom, WIDTH.most) }
        : undefined,
    );
  }

  get choices(): Choices {
    const { review } = this.signal;
    const held =
      this.isPaused && review
        ? { t: review.now, from: review.span.from, zoom: review.span.to - review.span.from }
        : undefined;
    return { models: this.table.chosen, held };
  }

  get shownTime(): number {
    return this.signal.review?.now ?? this.signal.now;
  }

  fits({ stream, models }: StatusMessage): boolean {
    return stream === this.stream && inDisplayOrder(Object.keys(models)).join() === this.models.join();
  }

  /** A recording that is played or over goes on from the moment that is shown. Any other stream has not waited, and goes on from now. */
  togglePause(): void {
    const { signal, status } = this;
    [this.isPaused, this.chosen] = [!this.isPaused, undefined];
    if (!this.isPaused) {
      signal.isReplaying = isRecording(status) && (this.isOver || this.timeline?.playing !== undefined);
      if (!signal.isReplaying) this.goOn();
    } else if (signal.review) {
      signal.isReplaying = false;
    } else {
      signal.hold(signal.now);
      this.tellRecording('pause');
    }
  }

  moveCursor(share: number): void {
    if (!this.isPaused) this.togglePause();
    setText(byId('spoken'), this.signal.moveCursor(share));
  }

  /** `seconds` is the wall time since the last frame. */
  draw(status: StatusMessage, { state, isWatched }: Reckoning, seconds: number): void {
    const { signal, timeline, track } = this;
    this.status = status;
    this.isOver = state === 'ended' || state === 'received';
    this.sincePanels += seconds;
    this.sinceTimeline += seconds;
    if (state !== 'disconnected' && this.sinceTimeline >= TIMELINE_EVERY) void this.fetchTimeline();
    if (timeline?.playing?.isPaused && !signal.review && !this.isTelling) {
      // It was paused elsewhere, perhaps on its way to a moment that a second pause would give up.
      this.isPaused = true;
      signal.hold(signal.now);
    }
    if (signal.isReplaying && (signal.review?.now ?? 0) >= this.latest) this.goOn();
    this.holdIfOver();
    const mayHaveChanged = this.sincePanels >= PANELS_EVERY;
    const { speed = 1 } = timeline?.playing ?? {};
    const look = {
      shown: this.table.shown,
      marks: timeline?.marks ?? [],
      isLive: isWatched || state === 'faulty',
      mayHaveChanged,
    };
    const scene = signal.draw(look, seconds, speed === 'max' ? FULL_SPEED : speed);
    this.gait = isWatched ? track.gaitAt(scene.now) : undefined;
    this.timelineChart.frame(signal.review?.span, scene.now);
    if (mayHaveChanged) this.drawPanels(scene);
  }

  destroy(): void {
    this.hangUp();
    this.signal.destroy();
    this.insights.destroy();
  }

  private hear(message: Message): void {
    this.track.add(message);
    // It may have left a mark, which should show at once.
    if (message.type === 'event') this.sinceTimeline = TIMELINE_EVERY;
  }

  private get latest(): number {
    return Math.max(this.status.t, (isFlowing(this.status) && this.track.latest) || Number.NEGATIVE_INFINITY);
  }

  private goOn(): void {
    this.heldEnd = undefined;
    this.signal.release();
    this.tellRecording('resume');
  }

  /** A moment of a recording that has not been played yet is worked up to, since its forecasts need all before it. */
  private lookAt(wanted: number, mark: Mark | undefined): void {
    const { latest } = this;
    const end = Math.max(latest, (this.timeline?.playing?.span?.to ?? latest) - END_MARGIN);
    const t = Math.min(wanted, end);
    const span = { from: t - AROUND.before, to: t + AROUND.after };
    const goal = Math.min(span.to, end);
    [this.isPaused, this.chosen] = [true, mark];
    this.signal.hold(t, span);
    this.tellRecording('pause', goal > latest ? { t: `${goal}` } : {});
    if (mark) byId('signal').scrollIntoView({ block: 'nearest', behavior: 'smooth' });
  }

  private tellRecording(what: 'pause' | 'resume', query: Record<string, string> = {}): void {
    const recording = this.timeline?.playing?.recording;
    if (recording === undefined) return;
    this.isTelling = true;
    void post(`/play/${what}`, { recording, stream: this.stream, ...query })
      .then(() => get<Timeline>('/timeline', { stream: this.stream }))
      .then((timeline) => ([this.timeline, this.isTelling] = [timeline ?? this.timeline, false]));
  }

  private holdIfOver(): void {
    const end = this.isOver ? this.status.t : undefined;
    if (this.isPaused || this.signal.isReplaying || end === this.heldEnd) return;
    this.heldEnd = end;
    if (end === undefined) this.signal.release();
    else this.signal.hold(end);
  }

  private async fetchTimeline(): Promise<void> {
    if (this.isFetching) return;
    [this.isFetching, this.sinceTimeline] = [true, 0];
    const before = this.timeline;
    const timeline = await get<Timeline>('/timeline', { stream: this.stream });
    if (this.timeline === before) this.timeline = timeline ?? before;
    this.isFetching = false;
  }

  private drawPanels(scene: Scene): void {
    const { status, timeline, signal } = this;
    this.sincePanels = 0;
    signal.bounds = {
      from: (timeline?.t[0] ?? status.t) - (timeline?.step ?? 0),
      to: this.latest,
    };
    if (timeline && timeline !== this.drawnTimeline) this.timelineChart.draw(timeline, signal.bounds);
    this.drawnTimeline = timeline;
    this.markList.show(timeline?.marks ?? [], this.isOver ? undefined : status.t, this.chosen);
    this.table.update(status);
    this.bands.show(status);
    this.insights.draw(scene, timeline?.clusterShares ?? {});
    this.drawLegend(scene);
  }

  private drawLegend({ track, shown, from, to }: Scene): void {
    const level = track.forecastsOf(shown[0]).at(-1)?.level;
    byId('legend').style.setProperty('--leader', `var(--${leaderColour(this.models, shown)})`);
    byId('legend').classList.toggle('with-steps', Boolean(this.status.gait?.steps));
    if (level) setText(byId('band-name'), `${percentOf(level)} band`);
    setText(byId('ahead-name'), shown.length > 0 ? `Forecast of ${shown[0]}` : 'No model is ticked');
    const isKept = (model: string): boolean =>
      track.forecastsOf(model).some(({ t }) => t > from - track.horizon && t < to);
    const lost = this.signal.review?.isLoaded ? shown.filter((model) => !isKept(model)) : [];
    setText(
      byId('no-forecasts'),
      lost.length > 0 ? `No forecast of ${lost.join(' or ')} is kept for these seconds.` : '',
    );
    const isEmpty = !track.samples.some(({ t, dt, x }) => t <= to && t + x.length * dt >= from);
    byId('not-kept').hidden = !(isEmpty && this.signal.review?.isLoaded && from < this.latest);
  }
}
