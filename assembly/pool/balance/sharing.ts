// Work sharing (Dinan et al., IPDPS 2007): PEs send their surplus to a manager a chunk at a time, and
// ask it for one when idle. The manager runs no task that it could hand out.

import { myPe } from '../../rma/job';
import { LoadBalancer } from './load-balancer';

const MANAGER = 0;

export function useSharing(balancer: LoadBalancer): void {
  if (myPe == MANAGER) {
    balancer.offer = handOutChunks;
  } else {
    balancer.offer = releaseChunks;
    balancer.seek = askManager;
  }
}

function askManager(worker: LoadBalancer): bool {
  worker.requests.ask(MANAGER);
  return false;
}

/** A worker keeps at least a chunk, and sends nothing while the manager's inbox is full. */
function releaseChunks(worker: LoadBalancer, _keep: u32, most: u32): u32 {
  const queue = worker.queue;
  const chunk = worker.settings.chunk;
  // A ring too small for two chunks would otherwise never release one.
  const enough = min<u32>(2 * chunk, queue.ring.capacity / 2);
  while (worker.mailbox.outbox.isEmpty && queue.refill() && queue.ring.privateCount >= enough) {
    worker.requests.push(MANAGER, queue.extract(enough / 2, 1));
  }
  return min(chunk, most);
}

/** Newest first: in any other order the central queue would hold the tree's whole breadth. */
function handOutChunks(manager: LoadBalancer, _keep: u32, _most: u32): u32 {
  const requests = manager.requests;
  const queue = manager.queue;
  while (requests.count && queue.refill()) {
    requests.answer(requests.next(), min(manager.settings.chunk, queue.ring.privateCount));
  }
  return 0;
}
