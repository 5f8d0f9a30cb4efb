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
const HEARTBEAT_MS = 500;
/** A lock's holder is taken for dead after this many polls without a heartbeat. */
const PATIENCE = 100;

/** Undefined if it cannot be written. */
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
 * Resolves to what `find` finds at `path`, after one of the callers has run `make`, which must leave
 * the event loop free. The lock only saves work: if two callers take it, both publish a whole file.
 */
export async function makeOnce<T>(
  path: string,
  find: () => T | undefined,
  make: () => Promise<T>,
): Promise<T> {
  const lock = `${path}.lock`;
  for (;;) {
    const found = find();
    if (found !== undefined) return found;
    if (touch(lock, 'wx') !== 'EEXIST') break;
    if (await holderDied(lock)) rmSync(lock, { force: true });
  }
  const heartbeat = setInterval(() => touch(lock, 'w'), HEARTBEAT_MS);
  try {
    return find() ?? (await make());
  } finally {
    clearInterval(heartbeat);
    rmSync(lock, { force: true });
  }
}

/** Returns the code of any error. A full disk must not stop the work that the lock is for. */
function touch(lock: string, flag: string): string | undefined {
  try {
    writeFileSync(lock, '', { flag });
    return undefined;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code;
  }
}

/** Watches for a change, since a process id or a time from another host would mean nothing here. */
async function holderDied(lock: string): Promise<boolean> {
  const lastBeat = (): number | undefined => statSync(lock, { throwIfNoEntry: false })?.mtimeMs;
  const first = lastBeat();
  for (let polls = 0; polls < PATIENCE; polls++) {
    await sleep(POLL_MS);
    const latest = lastBeat();
    if (latest === undefined || latest !== first) return false;
  }
  return true;
}
