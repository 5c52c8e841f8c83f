import type { StatusMessage } from '../../../src/messages.js';
import { element, setText } from './dom.js';
import { modelStyle } from './palette.js';

const SVG = 'http://www.w3.org/2000/svg';

function swatch(index: number): Element {
  const { colour, dash } = modelStyle(index);
  const svg = document.createElementNS(SVG, 'svg');
  const path = svg.appendChild(document.createElementNS(SVG, 'path'));
  svg.setAttribute('class', 'swatch');
  svg.setAttribute('aria-hidden', 'true');
  path.setAttribute('d', 'M0 5H26');
  path.setAttribute('stroke-dasharray', dash.join(' '));
  path.style.stroke = `var(--${colour})`;
  return svg;
}

/** A switch and the live scores for each model. */
export class ModelTable {
  private readonly rows: { model: string; toggle: HTMLInputElement; cells: HTMLElement[] }[];

  constructor(body: HTMLElement, models: string[]) {
    this.rows = models.map((model) => ({
      model,
      toggle: element('input', { type: 'checkbox', checked: true }),
      cells: [0, 1, 2].map(() => element('td')),
    }));
    const rows = this.rows.map(({ model, toggle, cells }, i) =>
      element(
        'tr',
        {},
        element('th', { scope: 'row' }, element('label', {}, toggle, swatch(i), model)),
        ...cells,
      ),
    );
    body.replaceChildren(...rows);
  }

  get shown(): string[] {
    return this.rows.filter(({ toggle }) => toggle.checked).map(({ model }) => model);
  }

  update({ models }: StatusMessage): void {
    const percent = (share: number | null): string => (share === null ? '–' : `${Math.round(100 * share)}%`);
    for (const { model, cells } of this.rows) {
      const { error, relativeError, coverage } = models[model];
      for (const [i, text] of [error?.toFixed(3) ?? '–', percent(relativeError), percent(coverage)].entries())
        setText(cells[i], text);
    }
  }
}
