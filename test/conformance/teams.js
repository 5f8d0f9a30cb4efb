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
  },

  'a PE that is not in both teams translates to -1'({ world, nPes }) {
    same(
      [world.translatePe(0, null), world.translatePe(nPes, world), world.translatePe(-1, world)],
      [-1, -1, -1],
    );
    throws('BAD_PE', () => world.translatePe(0.5, world));
  },

  'a team keeps its configuration'({ world, nPes }) {
    const teams = [
      world.splitStrided(0, 1, nPes, { numContexts: 3 }),
      ...world.split2d(2, undefined, { numContexts: 1 }),
    ];
    same(
      [world, ...teams].map((team) => team.getConfig().numContexts),
      [0, 3, 0, 1],
    );
    for (const team of teams) team.destroy();
    throws('BAD_OPTION', () => world.split2d(2, { contexts: 1 }));
  },

  'a split succeeds while its members have fewer than 62 teams between them'({
    world,
    myPe,
    nPes,
  }) {
    // Each PE in turn has a team to itself, and scattered ones go again.
    const alone = list(61, (i) => world.splitStrided(i % nPes, 1, 1));
    const kept = alone.filter((team, i) => (i % 3 === myPe % 3 ? team : team?.destroy()));
    const keptByAll = list(61, (i) => i).filter((i) => i % 3 === (i % nPes) % 3).length;
    const whole = list(62 - keptByAll, () => world.splitStrided(0, 1, nPes));
    same(whole.at(-1).nPes, nPes);
    for (const team of [...whole, ...kept]) team.destroy();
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
