import { leadOf, type Message, type StatusMessage } from '../../../src/messages/index.js';
import { isFlowing } from '../../../src/messages/samples.js';
import type { Mark, Timeline } from '../../../src/messages/timeline.js';
import { inDisplayOrder, leaderColour } from './charts/palette.js';
import { TimelineChart } from './charts/timeline-chart.js';
import type { Scene } from './data/scene.js';
import { get, readFeed } from './data/server.js';
import { Track } from './data/track.js';
import { byId, setText } from './dom.js';
import { answerOf } from './panels/answer.js';
import { BandPanel } from './panels/band-panel.js';
import { showCondition } from './panels/condition-panel.js';
import { Insights } from './panels/insights.js';
import { MarkList } from './panels/mark-list.js';
import { ModelTable } from './panels/model-table.js';
import { awaitsPost } from './panels/state-text.js';
import { SignalView } from './signal-view.js';
import { percentOf } from './words.js';

/** In seconds. */
const PANELS_EVERY = 0.25;
const TIMELINE_EVERY = 1;
/** The pace that is assumed for a recording at full speed. */
const FULL_SPEED = 100;

/** Everything on the dashboard that is about the chosen stream. */
export class StreamView {
  readonly stream: string;
  readonly signal: SignalView;
  timeline: Timeline | undefined;
  /** Whether the user holds the picture. It is also held, at its end, when the stream is over. */
  isPaused = false;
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
  private drawnTimeline: Timeline | undefined;

  constructor(private status: StatusMessage) {
    const { stream } = status;
    this.stream = stream;
    this.models = inDisplayOrder(Object.keys(status.models));
    this.table = new ModelTable(byId('models'), this.models, leadOf(Object.keys(status.models)));
    this.signal = new SignalView(stream, this.track, this.models);
    this.insights = new Insights(this.models);
    this.hangUp = readFeed(
      { stream, emit: 'samples,forecast,event,detail,gait' },
      { message: (message) => this.hear(message), opened: () => this.track.clear() },
    );
  }

  /** Whether no more is expected: it has ended, or its last POST has been read. */
  get isOver(): boolean {
    return this.status.state === 'ended' || awaitsPost(this.status, this.timeline);
  }

  setPaused(isPaused: boolean): void {
    [this.isPaused, this.chosen, this.heldEnd] = [isPaused, undefined, undefined];
    if (isPaused) this.signal.hold(this.isOver ? this.status.t : this.signal.now);
    else this.signal.review = undefined;
  }

  /** `seconds` is the wall time since the last frame. */
  draw(status: StatusMessage, isConnected: boolean, seconds: number): void {
    const { signal, timeline, track } = this;
    this.status = status;
    this.sincePanels += seconds;
    this.sinceTimeline += seconds;
    if (isConnected && this.sinceTimeline >= TIMELINE_EVERY) void this.fetchTimeline();
    this.holdIfOver();
    const isLive = isConnected && isFlowing(status);
    const mayHaveChanged = this.sincePanels >= PANELS_EVERY;
    const { speed = 1 } = timeline?.playing ?? {};
    const look = { shown: this.table.shown, marks: timeline?.marks ?? [], isLive, mayHaveChanged };
    const scene = signal.draw(look, seconds, speed === 'max' ? FULL_SPEED : speed);
    const answer = answerOf({
      status,
      timeline,
      gait: isLive ? track.gaitAt(signal.now) : undefined,
      now: signal.now,
    });
    byId('answer').dataset.tone = answer.tone;
    setText(byId('headline'), answer.headline);
    setText(byId('countdown'), answer.countdown ?? '');
    setText(byId('answer-detail'), answer.detail);
    this.timelineChart.frame(signal.review?.span);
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

  private lookAt(t: number, mark: Mark | undefined): void {
    [this.isPaused, this.chosen] = [true, mark];
    this.signal.hold(this.status.t, Math.min(t, this.status.t));
    byId('signal').scrollIntoView({ block: 'nearest', behavior: 'smooth' });
  }

  private holdIfOver(): void {
    const end = this.isOver ? this.status.t : undefined;
    if (this.isPaused || end === this.heldEnd) return;
    this.heldEnd = end;
    if (end === undefined) this.signal.review = undefined;
    else this.signal.hold(end);
  }

  private async fetchTimeline(): Promise<void> {
    if (this.isFetching) return;
    [this.isFetching, this.sinceTimeline] = [true, 0];
    this.timeline = (await get<Timeline>('/timeline', { stream: this.stream })) ?? this.timeline;
    this.isFetching = false;
  }

  private drawPanels(scene: Scene): void {
    const { status, timeline, signal } = this;
    this.sincePanels = 0;
    signal.bounds = {
      from: (timeline?.t[0] ?? status.t) - (timeline?.step ?? 0),
      to: Math.max(status.t, signal.now),
    };
    if (timeline && timeline !== this.drawnTimeline) this.timelineChart.draw(timeline, signal.bounds);
    this.drawnTimeline = timeline;
    this.markList.show(timeline?.marks ?? [], this.isOver ? undefined : status.t, this.chosen);
    this.table.update(status);
    showCondition(status);
    this.bands.show(status);
    this.insights.draw(scene, timeline?.clusterShares ?? {});
    this.drawLegend(scene);
  }

  private drawLegend({ track, shown, from, to }: Scene): void {
    const level = track.forecastsOf(shown[0]).at(-1)?.level;
    byId('legend').style.setProperty('--leader', `var(--${leaderColour(this.models, shown)})`);
    byId('legend').classList.toggle('with-steps', Boolean(this.status.gait?.steps));
    if (level) setText(byId('band-name'), `${percentOf(level)} band`);
    const isEmpty = !track.samples.some(({ t, dt, x }) => t <= to && t + x.length * dt >= from);
    byId('not-kept').hidden = !(isEmpty && this.signal.review?.isLoaded);
  }
}
