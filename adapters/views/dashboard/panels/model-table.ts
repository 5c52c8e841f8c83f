import type { StatusMessage } from '../../../../src/messages/index.js';
import { modelStyle } from '../charts/palette.js';
import { drawing, element, path, setText } from '../dom.js';
import { gainOf, percentOf } from '../../words.js';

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

  /** Undefined until the user has chosen. */
  chosen: string[] | undefined;

  /** Unless some of the `chosen` models run, only the lead is drawn. */
  constructor(body: HTMLElement, models: string[], lead: string, chosen: string[] | undefined) {
    const isUsable =
      chosen !== undefined && (chosen.length === 0 || chosen.some((model) => models.includes(model)));
    const onchange = (): unknown => (this.chosen = this.shown);
    this.chosen = chosen;
    this.rows = models.map((model) => ({
      model,
      toggle: element('input', {
        type: 'checkbox',
        checked: isUsable ? chosen.includes(model) : model === lead,
        onchange,
      }),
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

  /** Models begin at different times, so only their recent scores are of the same seconds. */
  update({ models }: StatusMessage): void {
    for (const { model, cells } of this.rows) {
      const {
        recentError: error,
        recentRelativeError: relativeError,
        recentCoverage: coverage,
      } = models[model] ?? {};
      const texts = [error?.toFixed(3) ?? '–', percentOf(gainOf(relativeError)), percentOf(coverage)];
      for (const [i, text] of texts.entries()) setText(cells[i], text);
    }
  }
}
