import { accessSync, constants, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { KinecastError } from '../../src/messages/errors.js';
import { cannotUseFolder, codeOf } from '../transports/system-errors.js';
import { type Lock, lockFolder } from './lock.js';

export const STATE_ENDING = '.state';
export const UNFINISHED_ENDING = '.state.saving';

function refuseIfReadOnly(folder: string): void {
  try {
    accessSync(folder, constants.W_OK);
  } catch (error) {
    if (codeOf(error) !== 'EACCES') throw error;
    throw new Error('it is read-only for this user', { cause: error });
  }
}

/** Makes a state folder, locks it, and clears away what a crash has left. Gives the names of its state files too. */
async function claimFolder(folder: string): Promise<{ lock: Lock; files: Set<string> }> {
  try {
    mkdirSync(folder, { recursive: true });
    refuseIfReadOnly(folder);
    const lock = await lockFolder(folder);
    const names = readdirSync(folder);
    for (const name of names) if (name.endsWith(UNFINISHED_ENDING)) rmSync(join(folder, name));
    return { lock, files: new Set(names.filter((name) => name.endsWith(STATE_ENDING))) };
  } catch (error) {
    throw error instanceof KinecastError ? error : cannotUseFolder(folder, error, '--state');
  }
}

/** This process's hold on a state folder. If the folder is removed, it is made and locked again. */
export class FolderClaim {
  private mending: Promise<void> | undefined;

  private constructor(
    private readonly folder: string,
    private held: { lock: Lock; files: Set<string> },
    private readonly onMadeAgain: (lostFiles: string[]) => void,
  ) {}

  static async take(folder: string, onMadeAgain: (lostFiles: string[]) => void): Promise<FolderClaim> {
    return new FolderClaim(folder, await claimFolder(folder), onMadeAgain);
  }

  noteFile(name: string): void {
    this.held.files.add(name);
  }

  /** It fails while the folder cannot be had, as when another process has taken it meanwhile. */
  async ensure(): Promise<void> {
    if (!this.mending && this.held.lock.isHeld()) return;
    this.mending ??= this.mend().finally(() => (this.mending = undefined));
    await this.mending;
  }

  async release(): Promise<void> {
    await this.mending?.catch(() => {});
    this.held.lock.release();
  }

  private async mend(): Promise<void> {
    const { lock, files } = this.held;
    lock.release();
    this.held = await claimFolder(this.folder);
    this.onMadeAgain([...files].filter((name) => !this.held.files.has(name)));
  }
}
