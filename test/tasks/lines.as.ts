// Where a pool puts the words that other PEs write.

import { TaskPool } from '../../assembly/index';
import { Scheduler } from '../../assembly/pool/scheduler';
import { nPes } from '../../assembly/rma/job';

let scheduler = changetype<Scheduler>(0);

export function open(): void {
  scheduler = changetype<Scheduler>(TaskPool.create());
  scheduler.scopes.reserve();
}

export function attentionWord(): usize {
  return scheduler.mailbox.attentionWord;
}

export function fieldAfterMailbox(): usize {
  return changetype<usize>(scheduler.members);
}

export function scopeRecord(place: u32): usize {
  return changetype<usize>(scheduler.scopes.recordOf(1 + nPes * place));
}
