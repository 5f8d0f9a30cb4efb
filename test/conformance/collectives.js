import { same, throws } from './assert.js';
import { arrayOf, cast, dawdle, filled, FLOATS, floorOf, list, TYPES } from './support.js';

const REFERENCE = {
  sum: (a, b) => a + b,
  prod: (a, b) => a * b,
  min: (a, b) => (a < b ? a : b),
  max: (a, b) => (a > b ? a : b),
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
};

function operationsOn(Type) {
  const all = Object.keys(REFERENCE);
  if (Type === Uint8ClampedArray) return all.slice(2);
  return FLOATS.includes(Type) ? all.slice(0, 4) : all;
}

/** Runs `body` on the world, and on a team whose ranks run backwards over every other PE. */
function onTeams({ world, nPes }, body) {
  body(world);
  const some = world.splitStrided(nPes - 1, -2, Math.ceil(nPes / 2));
  if (some) body(some);
  some?.destroy();
}

export const cases = {
  'a broadcast writes the root too, and its root is a team rank'(shmem) {
    const reversed = shmem.world.splitStrided(shmem.nPes - 1, -1, shmem.nPes);
    const dest = shmem.alloc(Int16Array, 3);
    const source = filled(shmem, Int16Array, 3, (i) => 10 * shmem.myPe + i);
    reversed.broadcast(dest, source, 0);
    same(
      dest,
      list(3, (i) => 10 * (shmem.nPes - 1) + i),
    );
    shmem.world.broadcast(source, source, 0);
    same(source, [0, 1, 2]);
    reversed.destroy();
  },

  'collect joins unequal parts, and fcollect equal ones'(shmem) {
    const { world, myPe, nPes } = shmem;
    const source = filled(shmem, Float32Array, 2, (i) => myPe + i / 2);
    const dest = shmem.alloc(Float32Array, 2 * nPes);
    const joined = list(nPes, (pe) => [pe, pe + 0.5].slice(0, (pe + 1) % 3)).flat();
    same(world.collect(dest, source.subarray(0, (myPe + 1) % 3)), joined.length);
    same(
      dest,
      list(dest.length, (i) => joined[i] ?? 0),
    );
    world.fcollect(dest, source);
    same(
      dest,
      list(dest.length, (i) => i / 2),
    );
  },

  'alltoall transposes, at any strides'(shmem) {
    const { world, myPe, nPes } = shmem;
    for (const [to, from] of [
      [1, 1],
      [2, 3],
    ]) {
      const dest = shmem.alloc(Int32Array, 2 * nPes * to);
      const source = filled(shmem, Int32Array, 2 * nPes * from, (i) =>
        i % from ? -1 : 100 * myPe + i / from,
      );
      if (to === 1) world.alltoall(dest, source);
      else world.alltoalls(dest, source, to, from);
      same(
        dest,
        list(dest.length, (i) =>
          i % to ? 0 : 100 * Math.floor(i / to / 2) + 2 * myPe + ((i / to) % 2),
        ),
      );
    }
  },

  'every operation reduces every type that it suits'(shmem) {
    const term = (pe, i) => ((pe * 5 + i * 3) % 7) - 2;
    for (const Type of TYPES) {
      // Both sides of the size that takes one barrier, and more than a vector of bytes.
      const dest = shmem.alloc(Type, 19);
      const source = filled(shmem, Type, 19, (i) => term(shmem.myPe, i));
      for (const op of operationsOn(Type)) {
        const expected = arrayOf(Type, 19, (i) => term(0, i));
        for (let pe = 1; pe < shmem.nPes; pe++) {
          arrayOf(Type, 19, (i) => term(pe, i)).forEach((value, i) => {
            const [a, b] = [expected[i], value].map(FLOATS.includes(Type) ? Number : BigInt);
            const result = REFERENCE[op](a, b);
            expected[i] = cast(
              Type,
              FLOATS.includes(Type) ? result : Number(BigInt.asIntN(32, result)),
            );
          });
        }
        for (const length of [3, 19]) {
          shmem.world.reduce(op, dest.subarray(0, length), source.subarray(0, length));
          same(dest.subarray(0, length), expected.subarray(0, length), `${op} of ${Type.name}`);
        }
      }
    }
  },

  'long reductions and scans of floats go in rank order, in place too'(shmem) {
    const term = (pe, i) => Math.sin(i + pe) * 10 ** ((pe * 5 + i) % 17);
    const ranks = { reduce: shmem.nPes, inscan: shmem.myPe + 1, exscan: shmem.myPe };
    for (const [call, count] of Object.entries(ranks)) {
      const array = filled(shmem, Float64Array, 8001, (i) => term(shmem.myPe, i));
      shmem.world[call]('sum', array, array);
      same(
        array,
        list(8001, (i) => list(count, (pe) => term(pe, i)).reduce(REFERENCE.sum, 0)),
        call,
      );
      shmem.free(array);
    }
  },

  'no source is read before its owner arrives, on overlapping teams back to back'(shmem) {
    const [row, column] = shmem.world.split2d(2);
    const [dest, source] = list(2, () => shmem.alloc(Int32Array, 1));
    for (let round = 0; round < 12; round++) {
      for (const team of [row, column, shmem.world, shmem.shared]) {
        if (shmem.myPe === round) dawdle(shmem, dest);
        source[0] = round + shmem.myPe;
        const values = list(team.nPes, (rank) => round + team.translatePe(rank, shmem.world));
        team.reduce('sum', dest, source);
        same(dest[0], values.reduce(REFERENCE.sum));
        source[0] *= 2;
        team.broadcast(dest, source, round % team.nPes);
        same(dest[0], 2 * values[round % team.nPes]);
      }
    }
    row.destroy();
    column.destroy();
  },

  'collectives of length zero touch nothing'(shmem) {
    const { world } = shmem;
    const array = filled(shmem, Int32Array, 2, () => 5);
    const [dest, source] = [array.subarray(0, 0), array.subarray(1, 1)];
    world.broadcast(dest, source, 0);
    same(world.collect(dest, source), 0);
    world.fcollect(dest, source);
    world.alltoall(dest, source);
    for (const call of ['reduce', 'inscan', 'exscan']) world[call]('sum', dest, source);
    same(array, [5, 5]);
  },

  'bad arguments are refused before anything is written'(shmem) {
    const { world, nPes } = shmem;
    const dest = shmem.alloc(Float64Array, 2 * nPes);
    const source = filled(shmem, Float64Array, 2 * nPes, () => 1);
    throws('BAD_PE', () => world.broadcast(dest, source, nPes));
    throws('NOT_SYMMETRIC', () => world.reduce('sum', dest, source.slice()));
    throws('TYPE_MISMATCH', () => world.reduce('xor', dest, source));
    throws('BAD_ARGUMENT', () => world.reduce('mean', dest, source));
    throws('BAD_ARGUMENT', () => world.alltoall(dest, dest));
    throws('LENGTH_MISMATCH', () => world.fcollect(dest, source.subarray(0, 1)));
    throws('LENGTH_MISMATCH', () => world.collect(dest.subarray(1), source.subarray(0, 2)));
    if (nPes > 1) {
      throws('BAD_ARGUMENT', () => world.reduce('sum', dest.subarray(1), dest.subarray(0, -1)));
      throws('LENGTH_MISMATCH', () => world.alltoall(dest.subarray(1), source.subarray(1)));
    }
    same(dest, new Float64Array(2 * nPes));
  },

  'reduceValue combines numbers in rank order, and bigints exactly'(shmem) {
    onTeams(shmem, (team) => {
      const check = (op, termOf, expected = list(team.nPes, termOf).reduce(REFERENCE[op])) =>
        same(team.reduceValue(op, termOf(team.myPe)), expected, op);
      for (const op of operationsOn(Float64Array))
        check(op, (pe) => [0.1, 1e16, -1e16][pe % 3] + pe);
      for (const op of Object.keys(REFERENCE)) {
        check(op, (pe) => 2n ** 62n - 5n * BigInt(pe));
        check(op, (pe) => [-7n, -(2n ** 63n), 3n ** 90n][(team.nPes - pe) % 3]);
      }
      for (const op of ['and', 'or', 'xor']) {
        const termOf = (pe) => (-1) ** pe * (2 ** 52 + 3 * pe + 1);
        check(op, termOf, Number(list(team.nPes, termOf).map(BigInt).reduce(REFERENCE[op])));
      }
      check('max', (pe) => (pe === 0 ? NaN : pe), NaN);
    });
    throws('TYPE_MISMATCH', () => shmem.world.reduceValue('sum', '1'));
    throws('TYPE_MISMATCH', () => shmem.world.reduceValue('or', 0.5));
    throws('BAD_ARGUMENT', () => shmem.world.reduceValue('complexProd', 1));
  },

  "broadcastValue gives every member the root's value, or its error"(shmem) {
    const floor = floorOf(shmem);
    onTeams(shmem, (team) => {
      const root = team.nPes - 1;
      const send = (value) => team.broadcastValue(team.myPe === root ? value : () => {}, root);
      const nested = { text: 'é'.repeat(300), list: [1n, null], data: Int16Array.of(1, -2) };
      for (const value of [undefined, null, 0, NaN, '', nested]) same(send(value), value);
      same([...send(new Map([['when', new Date(5)]]))], [['when', new Date(5)]]);
      same(send(new RangeError('far')) instanceof RangeError, true);
      throws('TYPE_MISMATCH', () => send({ method() {} }));
      throws('BAD_PE', () => team.broadcastValue(1, team.nPes));

      const mine = shmem.allocLocal(Int32Array, 1);
      mine.put(Int32Array.of(team.myPe));
      same(send(mine).get(), [root]);
      team.sync();
      mine.free();
    });
    same(floorOf(shmem), floor);
  },

  'exchange delivers parts of any length'(shmem) {
    const floor = floorOf(shmem);
    onTeams(shmem, (team) => {
      const { myPe, nPes } = team;
      const check = (Type, lengthOf) => {
        const part = (from, to) =>
          arrayOf(Type, lengthOf(from, to), (i) => (i + 7 * from + to) % 101);
        const parts = list(nPes, (to) => part(myPe, to));
        const received = team.exchange(parts);
        for (const sent of parts) sent.fill(cast(Type, 0));
        same(
          received,
          list(nPes, (from) => part(from, myPe)),
        );
        same(
          received.every((array) => array instanceof Type),
          true,
        );
      };
      for (const Type of TYPES) check(Type, (from, to) => (from + 2 * to + 1) % 4);
      check(Int32Array, () => 0);
      check(Float64Array, (from, to) => (to === (from + 1) % nPes ? 5001 : 0));
    });
    same(floorOf(shmem), floor);

    const { world, myPe, nPes } = shmem;
    const symmetric = filled(shmem, Uint8Array, nPes, (to) => to + myPe);
    const views = list(nPes, (to) => symmetric.subarray(to, to + 1));
    same(
      world.exchange(views),
      list(nPes, (from) => [from + myPe]),
    );
    throws('LENGTH_MISMATCH', () => world.exchange(views.slice(1)));
    throws('TYPE_MISMATCH', () => world.exchange(symmetric));
    throws('TYPE_MISMATCH', () => world.exchange(new Array(nPes)));
    throws('TYPE_MISMATCH', () => world.exchange(list(nPes, () => [1])));
    if (nPes > 1)
      throws('TYPE_MISMATCH', () => world.exchange([Int8Array.of(1), ...views.slice(1)]));
    shmem.free(symmetric);
    throws('USE_AFTER_FREE', () => world.exchange(views));
  },

  'complexProd multiplies pairs of floats'(shmem) {
    const { world, myPe, nPes } = shmem;
    const termOf = (pe, k) => [1 + (k % 3), (pe % 3) - 1];
    const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
    for (const Type of FLOATS) {
      for (const pairs of [1, 1100]) {
        const product = (count) =>
          list(pairs, (k) => list(count, (pe) => termOf(pe, k)).reduce(times)).flat();
        const source = filled(shmem, Type, 2 * pairs, (i) => termOf(myPe, i >> 1)[i % 2]);
        const dest = shmem.alloc(Type, 2 * pairs);
        world.inscan('complexProd', dest, source);
        same(dest, Type.from(product(myPe + 1)));
        world.reduce('complexProd', source, source);
        same(source, Type.from(product(nPes)));
        throws('LENGTH_MISMATCH', () =>
          world.reduce('complexProd', dest.subarray(1), source.subarray(1)),
        );
        for (const array of [dest, source]) shmem.free(array);
      }
    }
    const integers = shmem.alloc(Int32Array, 2);
    throws('TYPE_MISMATCH', () => world.reduce('complexProd', integers, integers));
  },
};
