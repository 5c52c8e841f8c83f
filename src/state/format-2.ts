// Up to format 2, a stream's state was two trees with one version for all. Each branch becomes a part at version 1.
// Any branch may be missing: the part that lacks its state says so when it is restored.
import type { Checkpoint, SavedPart } from './checkpoint.js';

type Tree = Record<string, unknown>;

function treeOf(value: unknown): Tree {
  return typeof value === 'object' && value !== null ? (value as Tree) : {};
}

function checkpointOf(
  rate: unknown,
  branches: [name: string, state: unknown, settings?: unknown][],
): Checkpoint {
  const parts = branches
    .filter(([, state]) => state !== undefined)
    .map(([name, state, settings]): [string, SavedPart] => [name, { version: 1, settings, state }]);
  return { rate: rate as number, parts: Object.fromEntries(parts) };
}

export function normalizerCheckpoint(saved: unknown): Partial<Checkpoint> {
  const tree = treeOf(saved);
  if ('parts' in tree) return tree;
  const { rate, unit, timeUnit, inputRate } = treeOf(tree.settings);
  const settings = { unit, timeUnit, inputRate };
  return checkpointOf(rate, [
    ['input', tree.own],
    ['resampler', tree.resampler],
    ['writer', tree.writer],
    ['clock', tree.clock, settings],
    ['unit', tree.gate, settings],
  ]);
}

export function forecasterCheckpoint(saved: unknown): Partial<Checkpoint> {
  const tree = treeOf(saved);
  if ('parts' in tree) return tree;
  const { capacity, horizon, history, models } = treeOf(tree.pool);
  const parametersOf = (name: string): unknown => treeOf(treeOf(models)[name]).parameters;
  return checkpointOf(tree.rate, [
    ['progress', tree.own],
    ['history', history],
    ['analysis surprise', tree.surprise],
    ...Object.entries(treeOf(models)).map(([name, model]): [string, unknown, unknown] => [
      `model ${name}`,
      treeOf(model).state,
      { parameters: parametersOf(name), horizon, capacity: name === 'ensemble' ? undefined : capacity },
    ]),
    ...Object.entries(treeOf(tree.scorers)).map(([name, scorer]): [string, unknown, unknown] => [
      `scores of ${name}`,
      scorer,
      { parameters: parametersOf(name), horizon, level: tree.level },
    ]),
  ]);
}
