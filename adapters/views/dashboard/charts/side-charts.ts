import type uPlot from 'uplot';
import type { DetailMessage } from '../../../../src/messages/index.js';
import { colour, modelStyle } from './palette.js';
import { line, Plot, rule, secondsLabels, smallChart } from './plot.js';

const MOST_NEIGHBOURS = 8;

/** Each model's mean error at each step ahead. */
export class ErrorChart extends Plot {
  constructor(holder: HTMLElement, models: string[]) {
    super(holder, {
      ...smallChart(secondsLabels, (_plot, _low, high) => [0, 1.1 * (high || 0.1)]),
      series: [
        {},
        ...models.map((_, i) =>
          line(modelStyle(i).colour, i === 0 ? 2.2 : 1.4, { dash: modelStyle(i).dash }),
        ),
      ],
    });
  }

  draw(details: (DetailMessage | undefined)[]): void {
    const { dt = 0, errorByStep = [] } = details.find((detail) => detail?.errorByStep.length) ?? {};
    const times = errorByStep.map((_, step) => (step + 1) * dt);
    this.chart.setData([
      times,
      ...details.map((detail) => times.map((_, step) => detail?.errorByStep[step] ?? null)),
    ]);
  }
}

/** The magnitude of the chosen neighbours, before and after the moment that matched. */
export class NeighbourChart extends Plot {
  constructor(holder: HTMLElement) {
    const faint = { ...line('model1', 1.2), stroke: (): string => `${colour('model1')}90` };
    super(holder, {
      ...smallChart(secondsLabels, (_plot, low, high) => [(low ?? 1) - 0.05, (high ?? 1) + 0.05]),
      series: [{}, ...Array.from({ length: MOST_NEIGHBOURS }, () => ({ ...faint })), line('ink', 1.8)],
      hooks: { draw: [(plot: uPlot) => rule(plot, 0, 'ink')] },
    });
  }

  draw(detail: DetailMessage | undefined): void {
    const { dt = 0, present = [], neighbours = [] } = detail ?? {};
    const length = present.length + (neighbours[0]?.continuation.length ?? 0);
    const times = Array.from({ length }, (_, i) => (i + 1 - present.length) * dt);
    const curves = Array.from({ length: MOST_NEIGHBOURS }, (_, i) =>
      neighbours[i] ? [...neighbours[i].past, ...neighbours[i].continuation] : [],
    );
    this.chart.setData([
      times,
      ...[...curves, present].map((curve) => times.map((_, i) => curve[i] ?? null)),
    ]);
  }
}
