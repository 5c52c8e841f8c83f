/** The value under a key, which is made if there is none. */
export function entryOf<Key, Value>(map: Map<Key, Value>, key: Key, create: () => Value): Value {
  const known = map.get(key);
  if (known !== undefined) return known;
  const value = create();
  map.set(key, value);
  return value;
}

/** A map of at most so many entries. One more evicts the entry that was set longest ago. */
export class BoundedMap<Key, Value> extends Map<Key, Value> {
  constructor(
    private readonly most: number,
    private readonly onEvicted?: (key: Key) => void,
  ) {
    super();
  }

  override set(key: Key, value: Value): this {
    // A map keeps the order of insertion, so this makes the key the last to go.
    this.delete(key);
    super.set(key, value);
    if (this.size <= this.most) return this;
    const [oldest] = this.keys();
    this.delete(oldest);
    this.onEvicted?.(oldest);
    return this;
  }
}

/** In the order of their first items. Node 20 has no `Map.groupBy`. */
export function groupsOf<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[][] {
  const groups = new Map<unknown, Item[]>();
  for (const item of items) entryOf(groups, keyOf(item), () => []).push(item);
  return [...groups.values()];
}
