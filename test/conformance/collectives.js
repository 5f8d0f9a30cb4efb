import { same, throws } from './assert.js';
import { arrayOf, cast, dawdle, filled, FLOATS, list, TYPES } from './support.js';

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
};
