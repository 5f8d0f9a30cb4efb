// The job-wide locks that programs use: an algorithm, its home PE, and checks against misuse.

import { Call, Fault, LINE, LockKind, Warning } from '../abi';
import { fail, warn } from '../rma/job';
import { releaseQuiet } from '../rma/seam';
import { announce, offsetOf } from '../rma/status';
import { allocate, free } from './alloc';
import { mcsAcquire, mcsRelease, mcsTryAcquire } from './mcs-lock';
import { spinAcquire, spinRelease, spinTryAcquire } from './spin-lock';
import { ticketAcquire, ticketRelease, ticketTryAcquire } from './ticket-lock';

const HOME = 0;

/** Mutual exclusion among PEs. */
@unmanaged
export class Lock {
  private kind: LockKind;
  /** The watchdog reads this, at LOCK_HELD_OFFSET. */
  private held: bool;

  /** Collective. */
  static create(kind: LockKind): Lock {
    announce(Call.NewLock, kind);
    const lock = changetype<Lock>(allocate(3 * LINE));
    lock.kind = kind;
    return lock;
  }


  @inline
  private get words(): usize {
    return changetype<usize>(this) + LINE;
  }

  acquire(): void {
    if (this.held) fail(Fault.LockAlreadyHeld, 0);
    announce(Call.Acquire, this.kind, offsetOf(changetype<usize>(this)));
    if (this.kind == LockKind.Spin) spinAcquire(this.words, HOME);
    else if (this.kind == LockKind.Ticket) ticketAcquire(this.words, HOME);
    else mcsAcquire(this.words, HOME);
    this.held = true;
  }

  /** True if this call took the lock. */
  tryAcquire(): bool {
    if (this.held) return false;
    if (this.kind == LockKind.Spin) this.held = spinTryAcquire(this.words, HOME);
    else if (this.kind == LockKind.Ticket) this.held = ticketTryAcquire(this.words, HOME);
    else this.held = mcsTryAcquire(this.words, HOME);
    return this.held;
  }

  /** Completes the holder's writes first, so the next holder sees them. */
  release(): void {
    if (!this.held) fail(Fault.LockNotHeld, 0);
    this.held = false;
    releaseQuiet();
    if (this.kind == LockKind.Spin) spinRelease(this.words, HOME);
    else if (this.kind == LockKind.Ticket) ticketRelease(this.words, HOME);
    else mcsRelease(this.words, HOME);
  }

  /** Collective. */
  free(): void {
    if (this.held) warn(Warning.FreedHeldLock);
    free(changetype<usize>(this));
  }
}
