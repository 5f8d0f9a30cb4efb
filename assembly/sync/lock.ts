// The job-wide locks that programs use: an algorithm, its home PE, and checks against misuse.

import { Call, Fault, LOCK_HELD_OFFSET, LockKind, Wait, Warning } from '../abi';
import { Address } from '../layout';
import { fail, warn } from '../rma/job';
import { releaseQuiet, yieldCore } from '../rma/primitives';
import { announce, offsetOf } from '../rma/status';
import { beginWait, endWait } from '../rma/trace';
import { allocate, free } from './alloc';
import { McsLock } from './mcs-lock';
import { spinAcquire, spinRelease, spinTryAcquire } from './spin-lock';
import { TicketLock } from './ticket-lock';

const HOME = 0;

/** Mutual exclusion among PEs. */
@unmanaged
export class Lock {
  private kind: LockKind;
  /** The watchdog reads this, at LOCK_HELD_OFFSET. */
  private held: bool;
  // A lock uses one of these.
  @shared private spinWord: Address<u32>;


  @sameLine private ticket: TicketLock;


  @embedded private mcs: McsLock;

  /** Collective. */
  static create(kind: LockKind): Lock {
    if (offsetof<Lock>('held') != LOCK_HELD_OFFSET) ERROR('LOCK_HELD_OFFSET is out of date.');
    announce(Call.NewLock, kind);
    const lock = changetype<Lock>(allocate(offsetof<Lock>()));
    lock.kind = kind;
    return lock;
  }

  acquire(): void {
    if (this.held) fail(Fault.LockAlreadyHeld, 0);
    announce(Call.Acquire, this.kind, offsetOf(changetype<usize>(this)));
    const began = beginWait();
    if (this.kind == LockKind.Spin) spinAcquire(this.spinWord, HOME);
    else if (this.kind == LockKind.Ticket) this.ticket.acquire(HOME);
    else this.mcs.acquire(HOME);
    endWait(Wait.Lock, began);
    this.held = true;
  }

  /** True if this call took the lock. */
  tryAcquire(): bool {
    if (this.held) return false;
    if (this.kind == LockKind.Spin) this.held = spinTryAcquire(this.spinWord, HOME);
    else if (this.kind == LockKind.Ticket) this.held = this.ticket.tryAcquire(HOME);
    else this.held = this.mcs.tryAcquire(HOME);
    return this.held;
  }

  /** Completes the holder's writes first, so the next holder sees them. */
  release(): void {
    if (!this.held) fail(Fault.LockNotHeld, 0);
    this.held = false;
    releaseQuiet();
    if (this.kind == LockKind.Spin) return spinRelease(this.spinWord, HOME);
    const woke = this.kind == LockKind.Ticket ? this.ticket.release(HOME) : this.mcs.release(HOME);
    // If this PE rejoined the line at once it would sleep in it too, and the convoy would never end.
    if (woke) yieldCore();
  }

  /** Collective. */
  free(): void {
    if (this.held) warn(Warning.FreedHeldLock);
    free(changetype<usize>(this));
  }
}
