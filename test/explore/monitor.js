// The invariants of one schedule. Every method that hears of a breach throws.

export class Violation extends Error {}

/** What scenarios.as.ts reports. Each method takes the reporting PE first. */
export const REPORTS = [
  'spawned',
  'began',
  'ended',
  'cancelling',
  'cancelled',
  'resizing',
  'resized',
  'awaited',
  'opened',
  'spawnedIn',
  'returned',
  'closed',
  'cancellingScope',
  'cancelledScope',
  'requested',
  'entered',
  'leaving',
];

const NOBODY = -1;

export class Monitor {
  #fair;
  /** By number, from 1, so that a slot of zeros is no task. */
  #tasks = [undefined];
  #unfinished = 0;
  #cancelling = false;
  /** By number, from 1: `{ parent, cancelling, late, closed }`. */
  #scopes = [undefined];
  /** Once a cancel has returned: the PEs that have begun a task since. */
  #late;
  #resizes = 0;
  /** Once the run's first resize has returned, and until another begins: `{ members, late }`. */
  #shrunk;

  #holder = NOBODY;
  /** The holder, once it has called release. It holds the lock until its next atomic. */
  #leaver = NOBODY;
  #entries = 0;
  /** PEs that want the lock, before and after their first atomic has given them a place. */
  #arriving = [];
  #line = [];

  /** `fair`: whether the lock must be first come, first served. */
  constructor({ fair = false }) {
    this.#fair = fair;
  }

  spawned(_, pinnedTo) {
    this.#unfinished++;
    return this.#tasks.push({ pinnedTo, ranOn: NOBODY }) - 1;
  }

  began(pe, id) {
    const task = this.#tasks[id];
    if (!task) throw new Violation(`PE ${pe} ran task ${id}, which was never spawned`);
    if (task.ranOn !== NOBODY) {
      throw new Violation(`task ${id} ran twice, on PEs ${task.ranOn} and ${pe}`);
    }
    if (task.pinnedTo !== NOBODY && task.pinnedTo !== pe) {
      throw new Violation(`task ${id} is pinned to PE ${task.pinnedTo}, but ran on PE ${pe}`);
    }
    // A PE may have looked for the flag just before it came, so it has one task's grace.
    if (this.#late?.has(pe)) throw new Violation(`PE ${pe} began two tasks after the cancel`);
    this.#late?.add(pe);
    for (const { late, closed } of this.#scopesAround(task)) {
      if (closed) throw new Violation(`task ${id} began after its finish had returned`);
      if (late?.has(pe)) throw new Violation(`PE ${pe} began two tasks after their scope's cancel`);
      late?.add(pe);
    }
    if (pe >= this.#shrunk?.members && task.pinnedTo === NOBODY) {
      if (this.#shrunk.late.has(pe)) throw new Violation(`PE ${pe} began two tasks after it left`);
      this.#shrunk.late.add(pe);
    }
    task.ranOn = pe;
  }

  ended() {
    this.#unfinished--;
  }

  cancelling() {
    this.#cancelling = true;
  }

  cancelled() {
    this.#late ??= new Set();
  }

  resizing() {
    this.#resizes++;
    this.#shrunk = undefined;
  }

  resized(_, members) {
    if (this.#resizes === 1) this.#shrunk = { members, late: new Set() };
  }

  awaited(pe, results, expected) {
    if (results === expected) return;
    throw new Violation(`PE ${pe} saw its counter at zero with ${results} of ${expected} results`);
  }

  opened(_, parent) {
    return this.#scopes.push({ parent }) - 1;
  }

  spawnedIn(pe, scope) {
    const id = this.spawned(pe, NOBODY);
    this.#tasks[id].scope = scope;
    return id;
  }

  returned(_, id) {
    this.#tasks[id].returned = true;
  }

  cancellingScope(_, scope) {
    this.#scopes[scope].cancelling = true;
  }

  cancelledScope(_, scope) {
    this.#scopes[scope].late ??= new Set();
  }

  /** Tasks that have not begun must have been dropped, which only a cancellation allows. */
  closed(_, scope) {
    this.#scopes[scope].closed = true;
    this.#tasks.forEach((task, id) => {
      if (task?.scope !== scope || task.returned) return;
      if (task.ranOn !== NOBODY || !this.#scopesAround(task).some(({ cancelling }) => cancelling)) {
        throw new Violation(`a finish returned while task ${id} was unfinished`);
      }
      task.ranOn = undefined;
      this.#unfinished--;
    });
  }

  #scopesAround({ scope }) {
    const found = this.#scopes[scope];
    return found ? [found, ...this.#scopesAround({ scope: found.parent })] : [];
  }

  leftPool(pe) {
    if (this.#unfinished > 0 && !this.#cancelling) {
      throw new Violation(`PE ${pe} terminated early, with ${this.#unfinished} tasks unfinished`);
    }
  }

  /** After the last step. */
  finish() {
    const lost = this.#tasks.findIndex((task) => task?.ranOn === NOBODY);
    if (lost > 0 && !this.#cancelling) throw new Violation(`task ${lost} never ran`);
  }

  requested(pe) {
    this.#arriving[pe] = true;
  }

  atomic(pe) {
    if (pe === this.#leaver) this.#holder = this.#leaver = NOBODY;
    if (this.#arriving[pe]) this.#line.push(pe);
    this.#arriving[pe] = false;
  }

  entered(pe) {
    if (this.#holder !== NOBODY) {
      throw new Violation(`PE ${pe} took the lock while PE ${this.#holder} holds it`);
    }
    const first = this.#line[0] ?? pe;
    if (this.#fair && first !== pe) throw new Violation(`PE ${pe} overtook PE ${first}`);
    this.#line = this.#line.filter((waiter) => waiter !== pe);
    this.#holder = pe;
  }

  leaving(pe, counter) {
    if (counter !== ++this.#entries) throw new Violation(`PE ${pe} missed an earlier holder's put`);
    this.#leaver = pe;
  }
}

/**
 * A thief claims by writing one word of its victim's: SDC's tail, or the stealval. From then on,
 * the slots that it is to get must not change.
 */
export class SlotWatch {
  #bytes;
  #rings;
  #claims;

  /** `rings` has each PE's `{ start, bytes, claimWord }`. */
  constructor(bytes, rings) {
    this.#bytes = bytes;
    this.#rings = rings;
    this.#claims = rings.map((ring) => ({ victim: NOBODY, slots: new Uint8Array(ring.bytes) }));
  }

  reset() {
    for (const claim of this.#claims) claim.victim = NOBODY;
  }

  write(thief, victim, at) {
    const { start, bytes, claimWord } = this.#rings[victim];
    if (at !== claimWord || thief === victim) return;
    const claim = this.#claims[thief];
    claim.victim = victim;
    for (let i = 0; i < bytes; i++) claim.slots[i] = this.#bytes[start + i];
  }

  get(thief, victim, at, bytes) {
    const claim = this.#claims[thief];
    const offset = at - this.#rings[victim].start;
    if (claim.victim !== victim || offset < 0 || offset >= claim.slots.length) return;
    for (let i = 0; i < bytes; i++) {
      if (claim.slots[offset + i] !== this.#bytes[at + i]) {
        throw new Violation(`a slot of PE ${victim} was overwritten before PE ${thief} copied it`);
      }
    }
  }
}
