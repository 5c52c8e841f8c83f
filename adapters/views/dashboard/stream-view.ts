import type { DetailMessage, StatusMessage } from '../../../src/messages.js';
import { showCondition } from './condition-view.js';
import { byId, setText } from './dom.js';
import { readFeed } from './feed-client.js';
import { showGait } from './gait-view.js';
import { ModelTable } from './model-table.js';
import { inDisplayOrder } from './palette.js';
import { Playhead } from './playhead.js';
import type { Scene } from './scene.js';
import { ErrorChart, NeighbourChart } from './side-charts.js';
import { SignalChart } from './signal-chart.js';
import { Track } from './track.js';

const SIDE_EVERY_SECONDS = 0.25;

function explain(detail: DetailMessage | undefined, isSearching: boolean): string {
  if (!detail && isSearching) return "No details arrive. On a fleet, add detail to the workers' --emit.";
  if (!detail?.neighbours) return 'No neighbours have been chosen.';
  const ages = detail.neighbours.slice(0, 3).map(({ t }) => `${(detail.t - t).toFixed(1)} s`);
  return `The moments most like now, and what followed them. The closest for ${detail.model} were ${ages.join(', ')} ago.`;
}

/** Everything on the dashboard that is about the chosen stream. */
export class StreamView {
  readonly stream: string;
  readonly models: string[];
  private readonly track = new Track();
  private readonly playhead = new Playhead();
  private readonly table: ModelTable;
  private readonly charts: SignalChart[];
  private readonly errors: ErrorChart;
  private readonly neighbours = new NeighbourChart(byId('neighbours'));
  private readonly hangUp: () => void;
  private paused: Omit<Scene, 'shown'> | undefined;
  private scene: Scene | undefined;
  private sinceSide = SIDE_EVERY_SECONDS;

  constructor({ stream, models }: StatusMessage) {
    this.stream = stream;
    this.models = inDisplayOrder(Object.keys(models));
    this.table = new ModelTable(byId('models'), this.models);
    this.charts = (['magnitude', 'x', 'y', 'z'] as const).map(
      (channel) => new SignalChart(byId('charts'), channel, this.models),
    );
    this.errors = new ErrorChart(byId('errors'), this.models);
    this.hangUp = readFeed(
      { stream, emit: 'samples,forecast,event,detail,gait' },
      { message: (message) => this.track.add(message), opened: () => this.track.clear() },
    );
  }

  /** The latest thing that went wrong with the stream's input. */
  get warning(): string | undefined {
    return this.track.events.findLast((event) => event.kind === 'warning')?.message;
  }

  setPaused(isPaused: boolean): void {
    this.paused = isPaused && this.scene ? { ...this.scene, track: this.track.frozen() } : undefined;
  }

  /** `back` is how many seconds a paused view is wound back. */
  draw(status: StatusMessage, isLive: boolean, seconds: number, back: number): void {
    const now = this.playhead.advance(this.track.latest, seconds) ?? 0;
    const moment = this.paused
      ? { ...this.paused, now: this.paused.now - back }
      : { track: this.track, now, isLive };
    const scene = { ...moment, shown: this.table.shown };
    this.scene = scene;
    for (const chart of this.charts) chart.draw(scene, seconds);
    showGait(scene);
    this.sinceSide += seconds;
    if (this.sinceSide < SIDE_EVERY_SECONDS) return;
    this.sinceSide = 0;
    this.table.update(status);
    showCondition(status);
    this.drawSide(scene);
  }

  destroy(): void {
    this.hangUp();
    for (const part of [...this.charts, this.errors, this.neighbours]) part.destroy();
  }

  private drawSide({ track, now, shown, isLive }: Scene): void {
    this.errors.draw(
      this.models.map((model) => (shown.includes(model) ? track.detailAt(model, now) : undefined)),
    );
    const current = isLive ? this.models.flatMap((model) => track.forecastAt(model, now) ?? []) : [];
    const searchers = ['knn-dtw', 'knn-linear'].filter((model) =>
      current.some((forecast) => forecast.model === model),
    );
    const detail = track.detailAt(searchers[0], now);
    this.neighbours.draw(detail);
    setText(byId('why'), explain(detail, searchers.length > 0));
    setText(byId('cluster'), `${current.find(({ cluster }) => cluster !== undefined)?.cluster ?? '–'}`);
    setText(byId('hidden-state'), `${current.find(({ state }) => state !== undefined)?.state ?? '–'}`);
    const leader = current.find(({ model }) => model === shown[0]);
    byId('legend').style.setProperty(
      '--leader',
      `var(--model${Math.max(0, this.models.indexOf(shown[0])) % 6})`,
    );
    if (leader)
      setText(byId('band-name'), `${Number((100 * leader.level).toFixed(1))}% band of ${leader.model}`);
  }
}
