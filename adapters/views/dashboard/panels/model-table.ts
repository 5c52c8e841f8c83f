import type { StatusMessage } from '../../../../src/messages/index.js';
import { modelStyle } from '../charts/palette.js';
import { drawing, element, path, setText } from '../dom.js';
import { gainOf, percentOf } from '../words.js';

function swatch(index: number): Element {
  const { colour, dash } = modelStyle(index);
  const stroke = path('', 'M0 5H26');
  stroke.setAttribute('stroke-dasharray', dash.join(' '));
  stroke.style.stroke = `var(--${colour})`;
  return drawing('swatch', [26, 10], stroke);
}

/** A switch and the live scores for each model. */
export class ModelTable {
  private readonly rows: { model: string; toggle: HTMLInputElement; cells: HTMLElement[] }[];

  /** Only the lead model is drawn at first. */
  constructor(body: HTMLElement, models: string[], lead: string) {
    this.rows = models.map((model) => ({
      model,
      toggle: element('input', { type: 'checkbox', checked: model === lead }),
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
    for (const { model, cells } of this.rows) {
      const { error, relativeError, coverage } = models[model] ?? {};
      const texts = [error?.toFixed(3) ?? '–', percentOf(gainOf(relativeError)), percentOf(coverage)];
      for (const [i, text] of texts.entries()) setText(cells[i], text);
    }
  }
}
