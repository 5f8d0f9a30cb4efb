// The one place that knows every detector.

import { Termination } from '../../abi';
import { TaskQueue } from '../../queue/task-queue';
import { Mailbox } from '../mailbox';
import { CancellableBarrier } from './barrier';
import { Detector } from './detector';
import { TokenRing } from './token-ring';
import { VotingTree } from './voting-tree';

/** Room for any of them. */
export function detectorBytes(): usize {
  return max(offsetof<VotingTree>(), max(offsetof<TokenRing>(), offsetof<CancellableBarrier>()));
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
  else changetype<CancellableBarrier>(at).init();
  return detector;
}
