import type { DetailMessage } from '../../../../src/messages/index.js';
import { byId, drawing, element, KeyedList, path, setText } from '../dom.js';
import { percentOf } from '../../words.js';

type Shape = NonNullable<DetailMessage['clusters']>[number];
type Cluster = Shape & { share: number };

const MOST_SHOWN = 8;
const SIZE = [100, 100];
/** In g, so that the shapes of a resting sensor look flat. */
const LEAST_SPAN = 0.05;

function outlineOf(shape: number[], low: number, span: number): string {
  const [width, height] = SIZE;
  if (shape.length < 2) return `M0 ${height / 2}H${width}`;
  const points = shape.map((value, i) => [
    (width * i) / (shape.length - 1),
    height * (1 - (value - low) / span),
  ]);
  return `M${points.map((point) => point.map((place) => place.toFixed(1)).join(' ')).join('L')}`;
}

/** The `cluster` model's commonest clusters, each as its shape and its share of the time, all to one scale. */
export class ShapeList {
  private readonly list = new KeyedList<Cluster>(byId('shapes'), () =>
    element('li', {}, drawing('', SIZE, path('')), element('span')),
  );

  show(shapes: readonly Shape[], shares: Record<number, number>, present: number | undefined): void {
    const clusters = shapes.flatMap((shape) =>
      shares[shape.number] ? { ...shape, share: shares[shape.number] } : [],
    );
    const commonest = clusters.sort((a, b) => b.share - a.share).slice(0, MOST_SHOWN);
    const values = commonest.flatMap(({ shape }) => shape);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const span = Math.max(LEAST_SPAN, high - low);
    const others = 1 - commonest.reduce((sum, { share }) => sum + share, 0);
    byId('shapes-card').hidden = clusters.length === 0;
    setText(byId('other-shapes'), others >= 0.01 ? `Other shapes take ${percentOf(others)}.` : '');
    // They keep their places, so that only the outline moves.
    this.list.show(
      commonest.sort((a, b) => a.number - b.number),
      ({ number }) => `${number}`,
      (item, { number, share, shape }) => {
        item.classList.toggle('present', number === present);
        item.title = `Cluster ${number}`;
        item.querySelector('path')?.setAttribute('d', outlineOf(shape, (low + high - span) / 2, span));
        setText(item.children[1], `${shape.length === 0 ? 'Rest, ' : ''}${percentOf(share)}`);
      },
    );
  }
}
