import { LockKind } from '../abi';
import { Lock } from '../sync/lock';

export function lockCreate(kind: LockKind): Lock {
  return Lock.create(kind);
}

export function lockAcquire(lock: Lock): void {
  lock.acquire();
}

export function lockTryAcquire(lock: Lock): bool {
  return lock.tryAcquire();
}

export function lockRelease(lock: Lock): void {
  lock.release();
}

export function lockFree(lock: Lock): void {
  lock.free();
}
