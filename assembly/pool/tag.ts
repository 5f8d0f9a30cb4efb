// The 32-bit word that ends a task's slot.
//
//     31      10 9      8    7     6     0
//     |  scope  | pushed | pinned | class |
//
// For a plain task outside any scope it is just the class, so one comparison lets a batch go on.

const CLASS_MASK: u32 = 0x7f;
/** This one task must run where it was sent, whatever its class. */
export const PINNED: u32 = 0x80;
// Only in mail: the balancer sent it, and it is the first of those that were sent together.
export const PUSHED: u32 = 0x100;
export const FIRST_PUSHED: u32 = 0x300;
const SCOPE_SHIFT = 10;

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
