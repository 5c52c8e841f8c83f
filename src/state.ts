/** A deep copy of plain data: primitives, arrays, typed arrays and plain objects. */
export function copyState<State>(state: State): State {
  if (typeof state !== 'object' || state === null) return state;
  if (ArrayBuffer.isView(state)) return (state as unknown as Uint8Array).slice() as State;
  if (Array.isArray(state)) return state.map(copyState) as State;
  const entries = Object.entries(state).map(([key, value]) => [key, copyState(value)]);
  return Object.fromEntries(entries) as State;
}

/** A part that keeps all that it remembers in one plain object, so that saving cannot miss a field. */
export abstract class Stateful<State> {
  protected state: State;

  constructor(initial: State) {
    this.state = initial;
  }

  save(): State {
    return copyState(this.state);
  }

  restore(saved: State): void {
    this.state = copyState(saved);
  }
}
