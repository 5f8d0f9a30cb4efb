// Steals between the hosts of devices, after Scioto-ACC. Favoured tasks lie in no ring, where a CPU
// could take them, so a host asks for them, through one word at its victim:
//
//     CLOSED  --(the victim has two or more)-->  OPEN  --(a thief's compare-swap)-->  its rank + FIRST_THIEF
//
// Only the victim takes the word from there, once it has mailed the tasks. Termination detectors count
// mail, and a host that has favoured tasks is not idle, so they need not know of the word.

import { GpuSteal, Option, Stat } from '../abi';
import { Address } from '../layout';
import { End } from '../queue/priority-queue';
import { compareSwap, fetch, swap } from '../rma/atomics';
import { myPe, nPes, pesPerNode } from '../rma/job';
import { copy } from '../rma/primitives';
import { Scheduler } from './scheduler';
import { count } from './stats';

const CLOSED = 0;
const OPEN = 1;
const FIRST_THIEF = 2;
const NOBODY = -1;
/** A host that has tasks for its CPU makes an attempt only this often. */
const TURNS_PER_ATTEMPT: u32 = 16;


@unmanaged
export class DeviceSteals {
  kind: GpuSteal;
  /** False once the device has left a favoured task to the CPUs: it may have been lost. */
  asks: bool;
  /** The victim that has yet to answer. */
  private asked: i32;
  private turns: u32;


  @shared private word: Address<i32>;

  /** Before the barrier that opens a run. */
  reset(scheduler: Scheduler): void {
    const applies = scheduler.device.isAttached && nPes > pesPerNode;
    this.kind = applies ? scheduler.balancer.settings.get(Option.GpuSteal) : GpuSteal.None;
    this.asks = this.kind != GpuSteal.None && !scheduler.abstains;
    this.asked = NOBODY;
    store<i32>(this.word, CLOSED);
  }

  get isAsked(): bool {
    return this.kind != GpuSteal.None && fetch<i32>(this.word, myPe) >= FIRST_THIEF;
  }

  /** After each step of the device, which is the only time that its favoured tasks get fewer. */
  serve(scheduler: Scheduler): void {
    const favoured = scheduler.device.favoured;
    const seen = fetch<i32>(this.word, myPe);
    if (seen >= FIRST_THIEF) this.answer(scheduler, seen - FIRST_THIEF);
    const wanted = favoured.count > 1 ? OPEN : CLOSED;
    if (seen >= FIRST_THIEF) swap<i32>(this.word, wanted, myPe);
    // If a thief comes first, `isAsked` brings the host back here.
    else if (seen != wanted) compareSwap<i32>(this.word, seen, wanted, myPe);
    if (this.kind == GpuSteal.GpuEnded && this.turns++ % TURNS_PER_ATTEMPT == 0)
      this.ask(scheduler);
  }

  /** One attempt, if the device has nothing waiting. The tasks come by mail. */
  ask(scheduler: Scheduler): void {
    const victims = scheduler.balancer.victims;
    if (!this.asks || scheduler.device.favoured.count) return;
    if (myPe >= victims.members || victims.members <= pesPerNode) return;
    const me = myPe + FIRST_THIEF;
    if (this.asked == NOBODY) {
      const victim = victims.anotherLeader();
      if (compareSwap<i32>(this.word, OPEN, me, victim) == OPEN) this.asked = victim;
    } else if (fetch<i32>(this.word, this.asked) != me) {
      this.asked = NOBODY;
    }
  }

  /** The higher half of the favoured tasks, and in a double-ended steal as many of the others. */
  private answer(scheduler: Scheduler, thief: i32): void {
    const mailbox = scheduler.mailbox;
    const favoured = scheduler.device.favoured;
    const ring = scheduler.queue.ring;
    const slotBytes = ring.slotBytes;
    const half = favoured.count / 2;
    if (half == 0) return;
    for (let left = half; left > 0; left--)
      copy(mailbox.post(thief, slotBytes), favoured.remove(End.Highest), slotBytes);
    // Under SWS, `extract` brings half of the shared tasks, whatever is asked for.
    const others =
      this.kind == GpuSteal.DoubleEnded ? min(scheduler.queue.extract(half, 1), half) : 0;
    const head = ring.headPosition;
    for (let i: u32 = 1; i <= others; i++)
      copy(mailbox.post(thief, slotBytes), ring.slot(head - i), slotBytes);
    ring.seek(head - others);
    mailbox.flush();
    count(Stat.SentTasks, half + others);
  }
}
