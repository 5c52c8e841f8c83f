import { curvesOf } from '../data/curves.js';
import type { Scene } from '../data/scene.js';
import { spectrumOf } from '../data/spectrum.js';
import { setText } from '../dom.js';
import { colour } from './palette.js';
import { axis, line, Plot } from './plot.js';

/** In g, so that the noise of a resting sensor looks as small as it is. */
const LEAST_HEIGHT = 0.01;

/** The frequencies in the signal that is shown. */
export class SpectrumChart extends Plot {
  private readonly caption: Element;

  constructor(holder: HTMLElement, caption: Element) {
    super(holder, {
      padding: [6, 20, 0, 0],
      scales: {
        x: { time: false },
        y: { range: (_plot, _low, high) => [0, Math.max(LEAST_HEIGHT, 1.1 * high)] },
      },
      axes: [
        axis({ size: 22, space: 60, values: (_plot, ticks) => ticks.map((hertz) => `${hertz} Hz`) }),
        axis({ size: 42, space: 26 }),
      ],
      series: [{}, line('ink', 1.2, { fill: () => `${colour('ink')}18` })],
    });
    this.caption = caption;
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
