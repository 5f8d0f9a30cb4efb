// A random graph, checked against the same tasks run one by one.

import { TaskGraph } from 'wasm-pgas';
import { same } from './assert.js';
import { list } from './support.js';

const ACCESSES = [
  ['write'],
  ['read', 'write'],
  ['write', 'read', 'read'],
  ['write', 'read', 'write'],
  ['read', 'read'],
  [],
];

/** Integers below a bound, from a linear congruential generator. */
function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  return (bound) => {
    state = Math.imul(state, 1664525) + 1013904223;
    return Math.floor(((state >>> 0) / 2 ** 32) * bound);
  };
}

/** Any other order of two tasks that conflict gives other contents. Returns a hash of what it found. */
function scramble(id, accesses, arrays) {
  let hash = id;
  for (const array of arrays) for (const x of array) hash = Math.imul(hash ^ x, 0x01000193) + 1;
  arrays.forEach((array, i) => {
    if (accesses[i] === 'write') array.forEach((_, at) => (array[at] = hash + at + i));
  });
  return hash | 0;
}

/**
 * Collective. Runs a graph three times, each with other members. `work` is called in every task, and
 * can make it last. Returns this PE's count of stolen tasks.
 */
export function checkRandomGraph(shmem, seed, options, { tasks = 60, work } = {}) {
  const { myPe, nPes } = shmem;
  const random = randomFrom(seed);
  const graph = new TaskGraph(shmem, { ...options, members: 1 + random(nPes) });
  const shape = { rows: 3 + random(8), columns: 3 + random(8), tile: 2 + random(2) };
  const matrix = graph.matrix('M', Int32Array, shape);
  const tiles = list(matrix.tileRows * matrix.tileColumns, (i) =>
    matrix.tile(i % matrix.tileRows, Math.floor(i / matrix.tileRows)),
  );
  const expected = tiles.map(({ height, width }) => new Int32Array(height * width));
  // For each task: how often it has run, and what it found.
  const log = shmem.alloc(Int32Array, 2 * tasks);

  const plans = list(tasks, () => {
    const kind = random(2 * ACCESSES.length);
    const picks = ACCESSES[kind >> 1].map(() => random(tiles.length));
    return { kind, picks, priority: random(3), pinned: random(4) === 0, home: random(nPes) };
  });
  const kinds = list(2 * ACCESSES.length, (kind) => {
    const accesses = ACCESSES[kind >> 1];
    const body = (id, ...given) => {
      const { pinned, home } = plans[id];
      same(graph.members.includes(myPe), true, 'whether a PE that runs a task is a member');
      if (pinned && kind & 1 && graph.members.includes(home)) same(myPe, home, 'a pinned task');
      work?.(id);
      const arrays = given.map(({ data }) => data);
      log[2 * id]++;
      log[2 * id + 1] = scramble(id, accesses, arrays);
    };
    return graph.define(`kind${kind}`, ['number', ...accesses], body, {
      priority: (id) => plans[id].priority,
      pinned: (id) => plans[id].pinned,
      ...(kind & 1 && { home: (id) => plans[id].home }),
    });
  });

  let stolenTasks = 0;
  for (let run = 0; run < 3; run++) {
    if (run > 0) graph.setMembers(list(1 + random(2 * nPes), () => random(nPes)));
    log.fill(0);
    stolenTasks += graph.run(() =>
      plans.forEach(({ kind, picks }, id) => kinds[kind](id, ...picks.map((i) => tiles[i]))),
    ).stolenTasks;
    shmem.world.reduce('sum', log, log);
    const inOrder = plans.flatMap(({ kind, picks }, id) => {
      const arrays = picks.map((i) => expected[i]);
      return [1, scramble(id, ACCESSES[kind >> 1], arrays)];
    });
    const label = `seed ${seed}, run ${run}`;
    same(log, inOrder, `${label}: the tasks`);
    const contents = tiles.map(({ ref }) => ref.get());
    same(contents, expected, `${label}: the tiles`);
    const strays = tiles.filter(({ owner }) => !graph.members.includes(owner));
    same(strays.length, 0, `${label}: tiles of PEs that have left`);
  }
  shmem.free(log);
  graph.free();
  return stolenTasks;
}
