/** One half of a stream, the normaliser or the forecaster, which can be saved, and can go on from what another instance saved. */
export interface Resumable {
  /** A part that works on another thread gives a promise, and may be given that promise to restore from. */
  save(): unknown;
  /** Takes what still applies under its own settings. It throws only if the whole is to be kept for another run. */
  restore(saved: never): void;
}

export type PartName = 'normalizer' | 'forecaster';

/** Keeps streams' state between runs. `normalize` and `forecast` must be given the same one. */
export interface Memory {
  /** Makes a part, restores it if there is something to restore, and saves it from then on. */
  open<Part extends Resumable>(stream: string, name: PartName, create: () => Part): Part;
  /** The stream is about to end. What ending flushes is no part of its state, since the sender may go on later. */
  release(stream: string): void;
}

/** The streams that `isExempt` names as they begin are neither restored nor saved. */
export function exempting(memory: Memory, isExempt: (stream: string) => boolean): Memory {
  return {
    open: (stream, name, create) => (isExempt(stream) ? create() : memory.open(stream, name, create)),
    release: (stream) => memory.release(stream),
  };
}
