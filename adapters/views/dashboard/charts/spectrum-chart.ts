import { curvesOf } from '../data/curves.js';
import type { Scene } from '../data/scene.js';
import { spectrumOf } from '../data/spectrum.js';
import { setText } from '../dom.js';
import { colour } from './palette.js';
import { line, Plot, smallChart } from './plot.js';

/** In g, so that the noise of a resting sensor looks as small as it is. */
const LEAST_HEIGHT = 0.01;

/** The frequencies in the signal that is shown. */
export class SpectrumChart extends Plot {
  constructor(
    holder: HTMLElement,
    private readonly caption: Element,
  ) {
    const labelsOf = (_plot: unknown, ticks: number[]): string[] => ticks.map((hertz) => `${hertz} Hz`);
    super(holder, {
      ...smallChart(labelsOf, (_plot, _low, high) => [0, Math.max(LEAST_HEIGHT, 1.1 * high)]),
      padding: [6, 20, 0, 0],
      series: [{}, line('ink', 1.2, { fill: () => `${colour('ink')}18` })],
    });
  }

  draw(scene: Scene): void {
    const axes = (['x', 'y', 'z'] as const).map(
      (channel) => curvesOf({ ...scene, shown: [] }, channel).measured,
    );
    const { hertz = [], amplitude = [] } = spectrumOf(axes, scene.track.samples[0]?.dt ?? 1) ?? {};
    this.chart.setData([hertz, amplitude]);
    const peak = amplitude.reduce((best, value, k) => (value > amplitude[best] ? k : best), 0);
    const strongest = `The strongest is ${hertz[peak]?.toFixed(1)} Hz, at ${amplitude[peak]?.toFixed(3)} g.`;
    setText(this.caption, `How much of each frequency the signal above holds. ${peak > 0 ? strongest : ''}`);
  }
}
