// The 32-bit word that ends a task's slot.
//
//     31      10 9      8    7     6     0
//     |  scope  | pushed | pinned | class |
//
// For a plain task outside any scope it is just the class, so one comparison lets a batch go on.

const CLASS_MASK: u32 = 0x7f;
/** This one task must run where it was sent, whatever its class. */
export const PINNED: u32 = 0x80;
export const PUSHED_MASK: u32 = 0x300;
const SCOPE_SHIFT = 10;

/** Only in mail: whether the balancer sent it, and whether it is the first of those sent together. */
export const enum Pushed {
  No = 0,
  Later = 0x100,
  First = 0x200,
  FirstByLifeline = 0x300,
}

export const MAX_SCOPE_ID: u32 = (1 << (32 - SCOPE_SHIFT)) - 1;


@inline
export function tagOf(taskClass: u32, scope: u32): u32 {
  return taskClass | (scope << SCOPE_SHIFT);
}


@inline
export function classIn(tag: u32): u32 {
  return tag & CLASS_MASK;
}

/** Zero outside any scope. */
@inline
export function scopeIn(tag: u32): u32 {
  return tag >>> SCOPE_SHIFT;
}
