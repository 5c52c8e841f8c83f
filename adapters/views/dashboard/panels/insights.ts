import type { DetailMessage } from '../../../../src/messages/index.js';
import { ErrorChart, NeighbourChart } from '../charts/side-charts.js';
import { SpectrumChart } from '../charts/spectrum-chart.js';
import type { Scene } from '../data/scene.js';
import { byId, setText } from '../dom.js';
import { durationOf } from '../../words.js';
import { ShapeList } from './shape-list.js';

/** The models whose forecasts come from neighbours, the clearest first. */
const SEARCHERS = ['knn-dtw', 'knn-linear'];

/** Seconds. An older one would explain another moment. */
const OLDEST_DETAIL = 2;

/** The small charts that explain a scene: its spectrum, the models' errors, the neighbours and the clusters. */
export class Insights {
  private readonly errors: ErrorChart;
  private readonly neighbours = new NeighbourChart(byId('neighbours'));
  private readonly spectrum = new SpectrumChart(byId('spectrum'), byId('strongest'));
  private readonly shapes = new ShapeList();
  /** Each model's last detail. It is kept here, since a scene from the past has none. */
  private newest: (DetailMessage | undefined)[] = [];

  constructor(private readonly models: string[]) {
    this.errors = new ErrorChart(byId('errors'), models);
  }

  draw(scene: Scene, clusterShares: Record<number, number>): void {
    const { track, now, mode } = scene;
    const newest = this.models.map(
      (model, m) => track.detailAt(model, Number.POSITIVE_INFINITY) ?? this.newest[m],
    );
    this.newest = newest;
    this.errors.draw(newest);
    this.spectrum.draw(scene);
    const present = mode === 'stale' ? undefined : track.forecastAt('cluster', now)?.cluster;
    this.shapes.show(newest.find((detail) => detail?.clusters)?.clusters ?? [], clusterShares, present);
    this.drawNeighbours(scene);
  }

  destroy(): void {
    for (const chart of [this.errors, this.neighbours, this.spectrum]) chart.destroy();
  }

  private drawNeighbours({ track, now, mode, shown }: Scene): void {
    const searcher =
      shown.find((model) => SEARCHERS.includes(model)) ??
      SEARCHERS.find((model) => this.models.includes(model));
    setText(byId('why-model'), searcher ?? '');
    byId('why-card').hidden = searcher === undefined;
    const isForecasting = searcher !== undefined && mode !== 'stale' && track.forecastAt(searcher, now);
    const latest = isForecasting ? track.detailAt(searcher, now) : undefined;
    const detail = latest && now - latest.t <= OLDEST_DETAIL ? latest : undefined;
    this.neighbours.draw(detail);
    const ages = detail?.neighbours?.slice(0, 3).map(({ t }) => durationOf(detail.t - t)) ?? [];
    const found = `The earlier moments most like this one, and what followed them. The closest were ${ages.join(', ')} ago.`;
    const missing =
      isForecasting && !detail && mode === 'live'
        ? "No details arrive. On a fleet, add detail to the workers' --emit."
        : 'No earlier moments are known for this one.';
    setText(byId('why'), ages.length > 0 ? found : missing);
  }
}
