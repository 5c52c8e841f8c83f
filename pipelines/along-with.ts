import {
  connect,
  endWith,
  ignoreElements,
  merge,
  type Observable,
  type OperatorFunction,
  takeUntil,
} from 'rxjs';

/** Merges another observable in, but only for as long as the source lasts. */
export function alongWith<Item, Other>(other: Observable<Other>): OperatorFunction<Item, Item | Other> {
  return connect((source) =>
    merge(source, other.pipe(takeUntil(source.pipe(ignoreElements(), endWith(true))))),
  );
}
