// Stealing by request: the victim polls between tasks, and sends the tasks itself.

import { Stat } from '../../abi';
import { fetch } from '../../rma/atomics';
import { count } from '../stats';
import { Policy } from './policy';

/** One request at a time, which the victim may refuse (Olivier and Prins, ICPP 2008). */
export function request(policy: Policy): void {
  if (policy.awaited >= 0) {
    // In this order: a gift arrives before its answer.
    if (policy.petitions.isOpen(policy.awaited) || policy.petitions.mailbox.hasNews) return;
    count(Stat.FailedSteals);
  }
  const victim = policy.victims.next();
  policy.awaited = policy.petitions.ask(victim) ? victim : -1;
}

/** Petitions busy PEs, which never refuse, until one has sent tasks (Kumar et al., 2016). */
export function requestFromBusy(policy: Policy): void {
  const victim = policy.victims.next();
  if (policy.petitions.isOpen(victim)) return;
  if (fetch<u32>(policy.idleWord, victim)) count(Stat.AbortedSteals);
  else policy.petitions.ask(victim);
}
