// Work sharing (Dinan et al., IPDPS 2007): PEs send their surplus to a manager a chunk at a time, and
// petition it when idle. The manager runs no task that it could hand out.

import { Policy } from './policy';

export const MANAGER = 0;

/** A worker keeps at least a chunk, and sends nothing while the manager's inbox is full. */
export function releaseChunks(policy: Policy): void {
  const petitions = policy.petitions;
  const queue = petitions.queue;
  // A ring too small for two chunks would otherwise never release one.
  const enough = min<u32>(2 * policy.settings.chunk, queue.ring.capacity / 2);
  while (petitions.mailbox.outbox.isEmpty && queue.surface() && queue.ring.privateCount >= enough) {
    petitions.give(MANAGER, queue.lift(enough / 2, 1));
  }
}

/** Newest first: in any other order the central queue would hold the tree's whole breadth. */
export function handOutChunks(policy: Policy): void {
  const petitions = policy.petitions;
  const queue = petitions.queue;
  while (petitions.count && queue.surface()) {
    petitions.answer(petitions.next(), min(policy.settings.chunk, queue.ring.privateCount));
  }
}
