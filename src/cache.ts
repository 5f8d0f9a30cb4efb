// The user's cache of compiled files. Any number of threads, processes and hosts may share it.

import { createHash, randomUUID } from 'node:crypto';
import {
  accessSync,
  constants,
  mkdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 50;
/** A marker this old was left by a process that died. Compiling takes a few seconds. */
const STALE_MS = 20_000;

/** Undefined if the folder cannot be written. */
export function cacheFolder(): string | undefined {
  try {
    const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'wasm-pgas');
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    return folder;
  } catch {
    return undefined;
  }
}

export function digestOf(...parts: string[]): string {
  return createHash('sha256').update(parts.join('\0')).digest('hex').slice(0, 16);
}

/** `write` makes a draft, which is renamed to `path`, so that no reader sees half a file. */
export function publish(path: string, write: (draft: string) => void): void {
  const draft = `${path}.${randomUUID()}`;
  try {
    write(draft);
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/**
 * Resolves to what `find` finds at `path`, or else to what `make` makes. `publish` is safe without a
 * lock. The marker file only keeps every PE from running a compiler of 300 MB at the same time.
 */
export async function makeOnce<T>(
  path: string,
  find: () => T | undefined,
  make: () => Promise<T>,
): Promise<T> {
  const marker = `${path}.making`;
  for (;;) {
    const found = find();
    if (found !== undefined) return found;
    if (tryMark(marker)) break;
    await sleep(POLL_MS);
  }
  try {
    return find() ?? (await make());
  } finally {
    rmSync(marker, { force: true });
  }
}

/** False if another caller has a fresh marker there. Any other error, such as a full disk, is let pass. */
function tryMark(marker: string): boolean {
  try {
    const made = statSync(marker, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    writeFileSync(marker, '', { flag: Math.abs(Date.now() - made) > STALE_MS ? 'w' : 'wx' });
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'EEXIST';
  }
}
