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

export const MUTATIONS = {
  'sdc-unlock-fence': skip(
    'queue/sdc.ts',
    'releaseFence(); // Or the next',
    'sdc-aborting',
    /ran twice/,
  ),
  'sdc-release-fence': skip(
    'queue/sdc.ts',
    'releaseFence(); // The tasks',
    'sdc-aborting',
    GARBAGE,
  ),
  'sws-release-fence': skip('queue/sws.ts', 'releaseFence(); // The tasks', 'sws', GARBAGE),
  'epoch-wait': deny(
    'queue/sws.ts',
    'this.completedBlocks(epoch) < this.oldBlocks',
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
    from: 'fetch<u64>(this.completedWord, myPe)',
    to: (on) => `fetch<u64>(${on} ? this.tailWord : this.completedWord, myPe)`,
    caughtIn: 'sdc-laps',
    by: /overwritten/,
  },
  'mail-fence': skip('pool/mailbox.ts', 'releaseFence(); // The tasks', 'pool-sws-mail', GARBAGE),
  'next-wave': skip('pool/termination/voting-tree.ts', 'this.voted = false;', 'pool-sws', /stuck/),
  'ring-blacken': deny(
    'pool/termination/token-ring.ts',
    'given != this.givenAtLastPass',
    'pool-success-only-mail',
    /early/,
  ),
  'barrier-leave': grant(
    'pool/termination/detector.ts',
    '!changetype<CancellableBarrier>(this).inside',
    'pool-barrier',
    /early/,
  ),
  'barrier-mail': {
    file: 'pool/termination/barrier.ts',
    from: 'mail - this.mailReported',
    to: (on) => `${on} ? <i64>0 : mail - this.mailReported`,
    caughtIn: 'pool-barrier-mail',
    by: /early/,
  },
  'petition-fence': skip(
    'pool/balance/petitions.ts',
    'releaseFence(); // The bit',
    'pool-sharing-pair',
    /stuck/,
  ),
  'cancel-quiet': skip('pool/mailbox.ts', 'quiet();', 'pool-sws-cancel', /after the cancel/),
  'unlock-quiet': skip('sync/lock.ts', 'releaseQuiet();', 'lock-spin', /missed an earlier/),
  'spin-test': grant('sync/spin-lock.ts', 'swap<u32>(lock, 1, pe) == 0', 'lock-spin', /holds it/),
  'mcs-late-successor': grant(
    'sync/mcs-lock.ts',
    'compareSwap<i32>(lock + TAIL, myPe + 1, 0, home) == myPe + 1',
    'lock-mcs',
    /stuck/,
  ),
};

/** The value of the switch that turns on mutation `name`; 0 for none. */
export const switchOf = (name) => Object.keys(MUTATIONS).indexOf(name) + 1;
