import { same, throws } from './assert.js';
import { filled, list, neighbours } from './support.js';

/** Collective. All PEs, in the reverse order. */
const reversed = ({ world, nPes }) => world.splitStrided(nPes - 1, nPes > 1 ? -1 : 1, nPes);

export const cases = {
  "a context's routines take its team's ranks"(shmem) {
    const team = reversed(shmem);
    const context = team.createContext();
    same([context.team === team, shmem.createContext().team === shmem.world], [true, true]);
    const ranks = filled(shmem, Int32Array, 4, () => team.myPe);
    const words = shmem.alloc(Int32Array, 8);
    const { left, right } = neighbours(team);
    const mine = Int32Array.of(team.myPe);

    const seen = new Int32Array(4);
    context.get(seen.subarray(0, 1), ranks.subarray(0, 1), right);
    context.getNbi(seen.subarray(1, 2), ranks.subarray(0, 1), right);
    context.iget(seen.subarray(2, 3), ranks.subarray(0, 1), 1, 1, right);
    context.fetchNbi(seen, 3, ranks, 0, right);
    context.put(words.subarray(0, 1), mine, right);
    context.putNbi(words.subarray(1, 2), mine, right);
    context.iput(words.subarray(2, 3), mine, 1, 1, right);
    context.putValue(words, 3, team.myPe, right);
    context.add(words, 4, team.myPe, right);
    context.compareSwap(words, 5, 0, team.myPe, right);
    context.fence();
    context.putSignal(words.subarray(6, 7), mine, words, 7, 1, 'set', right);
    shmem.signalWaitUntil(words, 7, '==', 1);
    same(words, [...list(7, () => left), 1]);
    context.quiet();
    same(
      [...seen, context.getValue(ranks, 0, right)],
      list(5, () => right),
    );
    team.destroy();
    for (const array of [ranks, words]) shmem.free(array);
  },

  'quiet, destroy and the end of its team each complete what a context has issued'(shmem) {
    const words = shmem.alloc(Int32Array, 1);
    const endings = [(it) => it.quiet(), (it) => it.destroy(), (it) => it.team.destroy()];
    for (let round = 1; round <= 9; round++) {
      const [row, column] = shmem.world.split2d(2);
      const context = row.createContext();
      context.putValue(words, 0, round, neighbours(row).right);
      endings[round % 3](context);
      shmem.syncAll();
      same(words[0], round);
      if (round % 3 !== 2) row.destroy();
      column.destroy();
      shmem.syncAll();
    }
    shmem.free(words);
  },

  'a context refuses ranks outside its team, and all use once it or its team has ended'(shmem) {
    const words = shmem.alloc(Int32Array, 1);
    const [alone, column] = shmem.world.split2d(1);
    const [first, second] = [alone.createContext(), alone.createContext()];
    for (const pe of [1, -1, 0.5, '0']) throws('BAD_PE', () => first.putValue(words, 0, 1, pe));
    first.destroy();
    second.add(words, 0, 5, 0);
    for (const team of [alone, column]) team.destroy();
    for (const context of [first, second]) {
      throws('USE_AFTER_FREE', () => context.put(words, Int32Array.of(1), 0));
      throws('USE_AFTER_FREE', () => context.fetchInc(words, 0, 0));
      throws('USE_AFTER_FREE', () => context.fence());
      throws('USE_AFTER_FREE', () => context.quiet());
      throws('DOUBLE_FREE', () => context.destroy());
    }
    throws('USE_AFTER_FREE', () => alone.createContext());
    same(words[0], 5);
    shmem.free(words);
  },
};
