import { messageOf, type Notice } from '../messages/errors.js';
import { anything, fits, natural, record } from './shape.js';

/** Something that is saved under its own name and version, so that a change to it concerns no other. */
export interface Part {
  /** The version of what `save` gives. Default 1. */
  readonly stateVersion?: number;
  /** All that it remembers, as plain data that later samples leave untouched. */
  save(): unknown;
  /** Takes back what `save` gave at this `version` or an earlier one. It throws if that has the wrong shape. */
  restore(saved: unknown, version: number): void;
}

export interface SavedPart {
  version: number;
  /** The settings that the state depends on. Under any others it is of no use. */
  settings: unknown;
  state: unknown;
}

export interface Checkpoint {
  /** Every part counts in samples, so none of them fits another rate. */
  rate: number;
  parts: Record<string, SavedPart>;
  /** It holds only the parts that outlast a stream, so the others are not missed. */
  isRemnant?: boolean;
}

const SAVED_PART = record<SavedPart>({ version: natural, settings: anything, state: anything });

/** A whole file, snapshot or checkpoint that must be kept aside. */
export class UnreadableState extends Error {
  constructor(readonly kind: 'damaged' | 'newer') {
    super(kind === 'newer' ? 'it is from a newer release' : 'it is damaged');
  }
}

/** The same for equal settings, in whatever order a store has put their keys. */
function textOf(settings: unknown): string | undefined {
  const sorted = (_key: string, value: unknown): unknown =>
    typeof value === 'object' && value !== null
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return JSON.stringify(settings, sorted);
}

export function savePart(part: Part, settings?: unknown): SavedPart {
  return { version: part.stateVersion ?? 1, settings, state: part.save() };
}

/** Hands each part its saved state, and keeps a list of those that had to do without. */
export class CheckpointReader {
  readonly isRemnant: boolean;
  private readonly parts: Record<string, unknown>;
  private readonly unusedByCause = new Map<string, string[]>();

  /** It throws if the checkpoint is of another rate. */
  constructor(checkpoint: Partial<Checkpoint>, rate: number) {
    if ((checkpoint.rate ?? rate) !== rate) throw new Error(`it was saved at ${checkpoint.rate} Hz`);
    this.isRemnant = checkpoint.isRemnant === true;
    this.parts = { ...checkpoint.parts };
  }

  has(name: string): boolean {
    return this.parts[name] !== undefined;
  }

  isNewer(name: string, version: number): boolean {
    const saved = this.parts[name];
    return fits(SAVED_PART, saved) && saved.version > version;
  }

  /**
   * Returns whether the part has its state back. If not, a part that checks before it changes is as it was. The
   * state must have been saved under one of the `settings`, or under none if none is given.
   */
  restore(name: string, part: Part, ...settings: unknown[]): boolean {
    const saved = this.parts[name];
    if (saved === undefined) return this.skip(name, 'not saved');
    if (!fits(SAVED_PART, saved)) return this.skip(name, 'damaged');
    if (this.isNewer(name, part.stateVersion ?? 1)) return this.skip(name, 'saved by a newer version');
    const fitting = settings.length > 0 ? settings.map(textOf) : [undefined];
    if (!fitting.includes(textOf(saved.settings))) return this.skip(name, 'other settings');
    try {
      part.restore(saved.state, saved.version);
      return true;
    } catch (error) {
      return this.skip(name, messageOf(error));
    }
  }

  skip(name: string, cause: string): false {
    this.unusedByCause.set(cause, [...(this.unusedByCause.get(cause) ?? []), name]);
    return false;
  }

  /** Undefined if every part went on from its state. */
  warning(): Notice<'state-rebuilt'> | undefined {
    if (this.isRemnant || this.unusedByCause.size === 0) return undefined;
    const lists = [...this.unusedByCause].map(([cause, names]) => `${names.join(', ')} (${cause})`);
    return {
      code: 'state-rebuilt',
      message: `Part of the saved state is made anew, and the rest goes on: ${lists.join('; ')}.`,
    };
  }
}
