// Faults that the explorer must catch. Each is a patch to a copy of the source, behind a switch
// that is set when the module is instantiated, so one build serves for all of them and for none.

/** `to` takes the switch's condition. `caughtIn` names a case, and `by` matches the violation. */
const skip = (file, from, caughtIn, by) => ({
  file,
  from,
  to: (on) => `if (!${on}) ${from}`,
  caughtIn,
  by,
});

/** Skips the fence that comes just before the code `next`. */
const unfence = (file, next, caughtIn, by) => skip(file, `releaseFence(); ${next}`, caughtIn, by);

/** Makes an expression false. */
const deny = (file, from, caughtIn, by) => ({
  file,
  from,
  to: (on) => `(!${on} && ${from})`,
  caughtIn,
  by,
});

/** Makes an expression true. */
const grant = (file, from, caughtIn, by) => ({
  file,
  from,
  to: (on) => `(${from} || ${on})`,
  caughtIn,
  by,
});

const GARBAGE = /never spawned|ran twice/;
const STUCK = /stuck|no end/;

export const MUTATIONS = {
  'sdc-unlock-fence': unfence('queue/sdc.ts', 'sdc.unlock(', 'sdc-aborting', /ran twice/),
  'sdc-release-fence': unfence('queue/sdc.ts', 'moveSplit(', 'sdc-aborting', GARBAGE),
  'sws-release-fence': unfence('queue/sws.ts', 'swap<u64>(', 'sws', GARBAGE),
  'epoch-wait': deny(
    'queue/sws.ts',
    'completedBlocks(sws, epoch) < sws.previous.blocks',
    'sws-epochs',
    /overwritten/,
  ),
  damping: deny('queue/sws.ts', 'block >= blockCount(shared) + DAMPING_SLACK', 'sws-wrap', /twice/),
  're-vote': deny(
    'pool/termination/voting-tree.ts',
    'given != this.givenAtLastVote',
    'pool-sws',
    /early/,
  ),
  'sdc-reclaim': {
    file: 'queue/sdc.ts',
    from: 'fetch<u64>(sdc.completed, myPe)',
    to: (on) => `fetch<u64>(${on} ? sdc.tail : sdc.completed, myPe)`,
    caughtIn: 'sdc-laps',
    by: /overwritten/,
  },
  'mail-fence': unfence('pool/mailbox.ts', 'add<u32>(', 'pool-sws-mail', GARBAGE),
  'next-wave': skip('pool/termination/voting-tree.ts', 'this.voted = false;', 'pool-sws', /stuck/),
  'ring-blacken': deny(
    'pool/termination/token-ring.ts',
    'given != this.givenAtLastPass',
    'pool-success-only-mail',
    /early/,
  ),
  'barrier-leave': grant('pool/scheduler.ts', 'condition.allowsSearch', 'pool-barrier', /early/),
  'barrier-mail': {
    file: 'pool/termination/barrier.ts',
    from: 'mail - this.mailReported',
    to: (on) => `${on} ? <i64>0 : mail - this.mailReported`,
    caughtIn: 'pool-barrier-mail',
    by: /early/,
  },
  'request-fence': unfence(
    'pool/balance/thieves.ts',
    'this.mailbox.flagRequest(',
    'pool-sharing-pair',
    /stuck/,
  ),
  'lifeline-renewal': skip(
    'pool/balance/standing-requests.ts',
    'and<u64>(wordOf(this.asked, myPe), ~bitOf(myPe), thief);',
    'progress-hybrid',
    STUCK,
  ),
  'late-lifeline': {
    file: 'pool/balance/lifelines.ts',
    from: 'if (this.attempts == this.randomSteals) {',
    // It asks once each time that it runs dry, and then lies dormant.
    to: (on) => `if (this.attempts >= this.randomSteals) {
      if (this.attempts > this.randomSteals && this.misses > 0) return false;
      if (${on}) this.attempts = this.randomSteals + 1;`,
    caughtIn: 'progress-hybrid',
    by: STUCK,
  },
  'vote-first': deny(
    'pool/scheduler.ts',
    'isFirst && attention == REQUEST',
    'pool-forwarded-five',
    STUCK,
  ),
  'loot-count': skip('pool/mailbox.ts', 'this.sent += count;', 'pool-glb', /early/),
  'poll-due': deny('pool/balance/load-balancer.ts', 'this.polls.left == 0', 'progress-glb', STUCK),
  'forward-thief': {
    file: 'pool/balance/refusable-requests.ts',
    from: 'this.deliver(thief,',
    to: (on) => `this.deliver(${on} ? myPe : thief,`,
    caughtIn: 'progress-forwarded',
    by: STUCK,
  },
  'gather-node': deny('pool/balance/hybrid.ts', 'pe < node.nPes', 'progress-hybrid', STUCK),
  'dry-manager': skip(
    'pool/balance/sharing.ts',
    'this.standing.askEveryone();',
    'progress-sharing',
    STUCK,
  ),
  'steal-ahead': deny('pool/scheduler.ts', 'this.balancer.stealBelow > 1', 'progress-ahead', STUCK),
  'shared-fence': unfence('pool/balance/shared-queue.ts', 'this.unlock(', 'pool-central', GARBAGE),
  'shared-lock': skip(
    'pool/balance/shared-queue.ts',
    'spinAcquire(this.lockWord, this.home);',
    'pool-central',
    /twice|early|never/,
  ),
  'shared-given': skip(
    'pool/balance/shared-queue.ts',
    'this.queue.handedOver += moved;',
    'pool-central',
    /early/,
  ),
  'outer-queue': deny(
    'pool/balance/node-queues.ts',
    'this.countSteal(this.outer.take(all))',
    'pool-node-queues',
    /early/,
  ),
  'reacquire-one': {
    file: 'queue/sdc.ts',
    from: 'min(shared, one)',
    to: (on) => `(${on} ? <u64>1 : min(shared, one))`,
    caughtIn: 'pool-release-all',
    by: /twice|never|overwritten/,
  },
  'counter-quiet': skip('pool/completion.ts', 'releaseQuiet(); add', 'counter-sws', /at zero with/),
  'inputs-quiet': skip('pool/completion.ts', 'releaseQuiet(); return', 'inputs', /at zero with/),
  'inputs-place': skip(
    'pool/inputs.ts',
    'swap<i32>(this.place, movedTo, home);',
    'inputs',
    /at zero with/,
  ),
  'counter-up': skip(
    'pool/completion.ts',
    'fetchAdd<i32>(this.word, pieces, owner);',
    'counter-sws',
    /at zero with|stuck/,
  ),
  'join-early': skip(
    'pool/forks.ts',
    'scheduler.runUntil<CompletionCounter>(fork.counter);',
    'join-sws',
    /at zero with/,
  ),
  'take-back': deny(
    'pool/forks.ts',
    'changetype<Envelope>(task).fork != refTo(changetype<usize>(fork), myPe)',
    'join-sws',
    /twice|stuck|never/,
  ),
  'scope-count': skip(
    'pool/task-class.ts',
    'if (scope) scheduler.scopes.countNew();',
    'scope-sws',
    /finish|stuck/,
  ),
  'scope-flag': skip(
    'pool/finish.ts',
    'scheduler.mailbox.flagAll(SCOPE_CANCEL);',
    'scope-sws-cancel',
    /scope's cancel/,
  ),
  'scope-cache': skip(
    'pool/scopes.ts',
    'this.heldIsCancelled = Cancelled.Unknown; } levelOf',
    'scope-sws-cancel',
    /unfinished|never ran|scope's cancel/,
  ),
  'resize-flag': skip('pool/members.ts', 'mailbox.flagAll(RESIZE);', 'resize-sws', /after it left/),
  'leaver-shared': deny(
    'pool/balance/leaving.ts',
    '!balancer.takeShared(balancer)',
    'resize-node-queues',
    /terminated early/,
  ),
  'lost-wake': skip(
    'queue/task-queue.ts',
    'if (this.idle.isEager) this.idle.wakeFor(this.sharedCount);',
    'wake-pair',
    STUCK,
  ),
  'no-last-look': deny('pool/scheduler.ts', '(owesWake || isSleepy)', 'wake', STUCK),
  'loop-put-back': skip('pool/loop.ts', 'this.claimed -= returned;', 'loop', /early|stuck/),
  'cancel-quiet': skip('pool/mailbox.ts', 'quiet();', 'pool-sws-cancel', /after the cancel/),
  'unlock-quiet': skip('sync/lock.ts', 'releaseQuiet();', 'lock-spin', /missed an earlier/),
  'spin-test': grant('sync/spin-lock.ts', 'swap<u32>(lock, 1, pe) == 0', 'lock-spin', /holds it/),
  'mcs-late-successor': grant(
    'sync/mcs-lock.ts',
    'compareSwap<i32>(this.tail, myPe + 1, 0, home) == myPe + 1',
    'lock-mcs',
    /stuck/,
  ),
};

/** The value of the switch that turns on mutation `name`; 0 for none. */
export const switchOf = (name) => Object.keys(MUTATIONS).indexOf(name) + 1;
