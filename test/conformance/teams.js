import { same, throws } from './assert.js';
import { list } from './support.js';

const members = (shmem, team) => list(team.nPes, (rank) => team.translatePe(rank, shmem.world));

export const cases = {
  'a strided split has its members in order, forwards or backwards'(shmem) {
    const { world, myPe, nPes } = shmem;
    const size = Math.ceil(nPes / 2);
    const evens = world.splitStrided(0, 2, size);
    same(
      evens && [evens.myPe, members(shmem, evens)],
      myPe % 2 ? null : [myPe / 2, list(size, (i) => 2 * i)],
    );
    if (evens) {
      if (nPes > 1) same(world.translatePe(1, evens), -1);
      const reversed = evens.splitStrided(size - 1, -1, size);
      same(members(shmem, reversed), members(shmem, evens).reverse());
      reversed.sync();
      reversed.destroy();
      evens.destroy();
    }
  },

  'a 2-D split leaves the last row short'(shmem) {
    const all = list(shmem.nPes, (pe) => pe);
    for (const width of [1, 3, 100]) {
      const [x, y] = shmem.world.split2d(width);
      const rowOf = (pe) => Math.floor(pe / width);
      same(
        members(shmem, x),
        all.filter((pe) => rowOf(pe) === rowOf(shmem.myPe)),
      );
      same(
        members(shmem, y),
        all.filter((pe) => pe % width === shmem.myPe % width),
      );
      same([x.myPe, y.myPe], [shmem.myPe % width, rowOf(shmem.myPe)]);
      x.destroy();
      y.destroy();
    }
  },

  'a split that would wrap or repeat is refused'(shmem) {
    for (const args of [
      [1, 1, shmem.nPes],
      [0, -1, 2],
      [0, 0, 2],
      [0, 1, 0],
      [-1, 1, 1],
      [0, 0.5, 1],
    ]) {
      throws('BAD_ARGUMENT', () => shmem.world.splitStrided(...args));
    }
    throws('BAD_ARGUMENT', () => shmem.world.split2d(0));
    throws('BAD_PE', () => shmem.world.translatePe(shmem.nPes, shmem.world));
  },

  'teams run out with an error, and destroyed ones make room'(shmem) {
    const whole = () => shmem.world.splitStrided(0, 1, shmem.nPes);
    const teams = list(62, whole);
    throws('TOO_MANY_TEAMS', whole);
    teams.shift().destroy();
    throws('TOO_MANY_TEAMS', () => shmem.world.split2d(2));
    teams.push(whole());
    for (const team of teams) team.destroy();
    throws('USE_AFTER_FREE', () => teams[0].sync());
    throws('DOUBLE_FREE', () => teams[0].destroy());
    throws('BAD_ARGUMENT', () => shmem.world.destroy());
    throws('BAD_ARGUMENT', () => shmem.shared.destroy());
  },

  'nobody leaves a sync before everybody has come'(shmem) {
    const arrived = shmem.alloc(Int32Array, 1);
    for (let round = 1; round <= 10; round++) {
      shmem.fetchInc(arrived, 0, 0);
      shmem.syncAll();
      same(shmem.fetch(arrived, 0, 0) >= round * shmem.nPes, true);
    }
  },
};
