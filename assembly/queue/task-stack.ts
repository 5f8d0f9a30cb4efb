// Tasks in private pages: as many as the heap and the arena have room for, and out of the thieves' reach.

import { Fault, Placement } from '../abi';
import { fail } from '../rma/job';
import { reserveLocal, unreserveLocal } from '../rma/local';
import { copy } from '../rma/primitives';

/** A page keeps its own slot size, because a pool's slots grow when a larger class is defined. */
@unmanaged
class Page {
  below: Page;
  slotBytes: usize;
  top: usize;
}

export const PAGE_BYTES: usize = 0x2000;
const FIRST_SLOT: usize = (offsetof<Page>() + 15) & ~15;

/** The class of the task whose slot ends at `slotEnd`. */
@inline
export function classBelow(slotEnd: usize): u32 {
  return load<u32>(slotEnd - 4);
}


@inline
export function setClassBelow(slotEnd: usize, taskClass: u32): void {
  store<u32>(slotEnd - 4, taskClass);
}


@unmanaged
export class TaskStack {
  /** Address 0 when empty. */
  private page: Page;


  @inline
  get isEmpty(): bool {
    return !changetype<usize>(this.page);
  }

  /** Returns a new slot for the caller to fill. */
  push(slotBytes: usize): usize {
    const slot = this.tryPush(slotBytes);
    if (!slot) fail(Fault.QueueExhausted, 0);
    return slot;
  }

  /** The same, or 0 if the heap is full. */
  tryPush(slotBytes: usize): usize {
    let page = this.page;
    const used = page ? page.top - changetype<usize>(page) : PAGE_BYTES;
    if (used + slotBytes > PAGE_BYTES || page.slotBytes != slotBytes) {
      page = changetype<Page>(reserveLocal(PAGE_BYTES, false, Placement.Spare));
      if (!page) return 0;
      page.below = this.page;
      page.slotBytes = slotBytes;
      page.top = changetype<usize>(page) + FIRST_SLOT;
      this.page = page;
    }
    page.top += slotBytes;
    return page.top - slotBytes;
  }

  /** Copies the newest task into `slot`, which is at least as large. It starts `skip` bytes into its own. */
  copyNewest(slot: usize, slotBytes: usize, skip: usize = 0): void {
    const page = this.page;
    const taskClass = classBelow(page.top);
    copy(slot, this.newest + skip, page.slotBytes - skip);
    setClassBelow(slot + slotBytes, taskClass);
  }

  popInto(slot: usize, slotBytes: usize, skip: usize = 0): void {
    this.copyNewest(slot, slotBytes, skip);
    this.pop();
  }

  /** Drops the newest slot. */
  @inline
  pop(): void {
    const page = this.page;
    page.top -= page.slotBytes;
    if (page.top == changetype<usize>(page) + FIRST_SLOT) this.dropPage();
  }

  /** The number of tasks, counted no further than `most`. */
  countUpTo(most: u32): u32 {
    let count: u32 = 0;
    for (let page = this.page; page && count < most; page = page.below) {
      count += <u32>((page.top - changetype<usize>(page) - FIRST_SLOT) / page.slotBytes);
    }
    return min(count, most);
  }


  @inline
  get newest(): usize {
    return this.page.top - this.page.slotBytes;
  }

  /** The class word of the newest task. */
  @inline
  get newestTag(): u32 {
    return classBelow(this.page.top);
  }

  /** How many of the newest slots, up to `most`, start with the same 32-bit word. */
  countAlike(most: u32): u32 {
    const page = this.page;
    const first = changetype<usize>(page) + FIRST_SLOT;
    const wanted = load<u32>(this.newest);
    let count: u32 = 0;
    for (let slot = this.newest; slot >= first; slot -= page.slotBytes) {
      if (load<u32>(slot) != wanted || ++count == most) break;
    }
    return count;
  }

  clear(): void {
    while (this.page) this.dropPage();
  }

  private dropPage(): void {
    const page = this.page;
    this.page = page.below;
    unreserveLocal(changetype<usize>(page), PAGE_BYTES);
  }
}
