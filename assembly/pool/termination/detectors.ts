// The one place that knows every detector.

import { Termination } from '../../abi';
import { TaskQueue } from '../../queue/task-queue';
import { Mailbox } from '../mailbox';
import { CancellableBarrier, StreamlinedBarrier } from './barrier';
import { Detector } from './detector';
import { TokenRing } from './token-ring';
import { VotingTree } from './voting-tree';

/** Room for any of them. */
export function detectorBytes(): usize {
  const ofBarriers = max(offsetof<CancellableBarrier>(), offsetof<StreamlinedBarrier>());
  return max(max(offsetof<VotingTree>(), offsetof<TokenRing>()), ofBarriers);
}

/** Makes a fresh detector in symmetric memory. A barrier must follow. */
export function createDetector(
  at: usize,
  kind: Termination,
  queue: TaskQueue,
  mailbox: Mailbox,
): Detector {
  memory.fill(at, 0, detectorBytes());
  const detector = changetype<Detector>(at);
  detector.queue = queue;
  detector.mailbox = mailbox;
  detector.allowsSearch = true;
  detector.leave = (): void => {};
  queue.releasesWord = 0;
  if (kind == Termination.Tree) changetype<VotingTree>(at).init();
  else if (kind == Termination.Ring) changetype<TokenRing>(at).init();
  else if (kind == Termination.Streamlined) changetype<StreamlinedBarrier>(at).init();
  else changetype<CancellableBarrier>(at).init();
  return detector;
}
