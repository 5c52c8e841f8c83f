import { DEFAULT_MODELS } from '../src/models/table.js';
import { simulatedRows } from './data.js';
import {
  FULL_HISTORY,
  type Layer,
  modelsAlone,
  STRETCH,
  searchAlone,
  TRIES,
  timeLayers,
  wholePipeline,
} from './layers.js';
import { printTable } from './measure.js';

function upperLayers(models: string[]): Record<string, Layer> {
  return {
    'and CSV, normalising, bands and scores': wholePipeline({ models, emit: ['status'] }),
    'and every forecast as JSON': wholePipeline({ models }),
  };
}

function report(title: string, named: Record<string, Layer>): void {
  const micros = timeLayers(Object.values(named), simulatedRows(FULL_HISTORY + TRIES * STRETCH));
  const rows = Object.keys(named).map((name, i) => ({
    Work: name,
    'µs a sample': micros[i],
    'Share of the whole, %': (100 * micros[i]) / micros[micros.length - 1],
  }));
  printTable(title, rows);
}

export function benchCost(): void {
  report('Where the time of `knn-dtw` goes, with a full history', {
    'Searching, and choosing neighbours': searchAlone(),
    'and blending their continuations': modelsAlone(['knn-dtw']),
    ...upperLayers(['knn-dtw']),
  });
  const models = [...DEFAULT_MODELS];
  const oneMoreEach = models.map(
    (name, i) => [`${i > 0 ? 'and ' : ''}\`${name}\``, modelsAlone(models.slice(0, i + 1))] as const,
  );
  report('Where the time of the default models goes', {
    ...Object.fromEntries(oneMoreEach),
    ...upperLayers(models),
  });
}
