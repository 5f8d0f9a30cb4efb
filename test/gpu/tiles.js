// Cases for tiles that stay on a device. They count uploads in whole tiles, since all else that a
// case sends up comes to less than one.

import { TaskGraph } from 'wasm-pgas';
import { openGpu } from 'wasm-pgas/gpu';
import { same } from '../conformance/assert.js';

const SIDE = 64;
const TILE_BYTES = 4 * SIDE ** 2;

function mix({ data: from }, { data: to }) {
  for (let i = 0; i < to.length; i++) to[i] = Math.imul(to[i], 3) + from[i];
}

/**
 * `run` takes a list of `[kind, from, to]`, checks every tile against a sequential run, and returns
 * how many tiles this PE's device was sent.
 */
export function tilesOn(shmem, gpu, count, comment = '') {
  const graph = new TaskGraph(shmem);
  const A = graph.matrix('A', Int32Array, { rows: count * SIDE, columns: SIDE, tile: SIDE });
  const tiles = Array.from({ length: count }, (_, i) => A.tile(i, 0));
  const expected = tiles.map(() => ({ data: new Int32Array(SIDE ** 2) }));
  const accesses = ['read', 'write'];
  const kernel = {
    wgsl: `${comment}
      fn run(a: Tile, b: Tile) {
        putI32(b.data, invocation, 3 * getI32(b.data, invocation) + getI32(a.data, invocation));
      }`,
    workgroups: SIDE ** 2 / 64,
    estimate: Infinity,
  };
  const on = (pe) => ({ home: () => pe });
  const last = shmem.nPes - 1;
  const kinds = {
    first: gpu.defineGraphTask(graph, 'first', accesses, mix, { ...kernel, ...on(0) }),
    last: gpu.defineGraphTask(graph, 'last', accesses, mix, { ...kernel, ...on(last) }),
    host: graph.define('host', accesses, mix, { pinned: true, ...on(0) }),
    other: graph.define('other', accesses, mix, { pinned: true, ...on(last) }),
  };
  function put(tile, seed) {
    expected[tile].data.forEach((_, i, data) => (data[i] = seed + 7 * i));
    if (shmem.myPe === last) tiles[tile].ref.put(expected[tile].data);
  }
  function run(tasks) {
    const before = gpu.statistics().bytesUp;
    graph.run(() => tasks.forEach(([kind, from, to]) => kinds[kind](tiles[from], tiles[to])));
    for (const [, from, to] of tasks) mix(expected[from], expected[to]);
    tiles.forEach((tile, i) => same(tile.ref.get(), expected[i].data, `tile ${i}`));
    shmem.barrierAll();
    return Math.floor((gpu.statistics().bytesUp - before) / TILE_BYTES);
  }
  const uploads = (tasks, count) => {
    const sent = run(tasks);
    if (shmem.myPe === 0) same(sent, count, 'tiles uploaded');
  };
  tiles.forEach((_, i) => put(i, 1000 * i + 1));
  return { graph, put, run, uploads };
}

/** Tasks on the first device that run one after another, since all write tile 0. */
const reading = (...tiles) => tiles.map((from) => ['first', from, 0]);

export default {
  'a tile goes up once, however many tasks read and write it'(shmem, gpu) {
    const { uploads } = tilesOn(shmem, gpu, 3);
    uploads([...reading(1, 2, 1, 2, 1, 2), ['first', 0, 1], ...reading(1)], 3);
  },

  'a tile goes up again once a CPU has written it, but not once one has read it'(shmem, gpu) {
    const { uploads } = tilesOn(shmem, gpu, 3);
    for (const cpu of ['host', 'other']) {
      uploads([...reading(1), [cpu, 0, 2], ...reading(1)], 2);
      uploads([...reading(1), [cpu, 2, 1], ...reading(1)], 3);
      uploads([...reading(1), [cpu, 2, 0], ...reading(1)], 3);
    }
  },

  'a tile that was written on the device of another PE is up to date'(shmem, gpu) {
    const { uploads } = tilesOn(shmem, gpu, 3);
    uploads([...reading(1), ['last', 2, 1], ...reading(1)], 3);
    uploads([...reading(1), ['last', 2, 0], ...reading(1)], 3);
  },

  'a run sees what was put into a tile since the last'(shmem, gpu) {
    const { put, uploads } = tilesOn(shmem, gpu, 2);
    uploads(reading(1), 2);
    put(0, 5);
    put(1, 6);
    uploads(reading(1), 2);
  },

  'a graph that takes the place of a freed one sees none of its tiles'(shmem, gpu) {
    for (const seed of [5, 6]) {
      const { graph, put, uploads } = tilesOn(shmem, gpu, 2);
      put(1, seed);
      uploads(reading(1), 2);
      graph.free();
    }
  },

  async 'a full device drops the tile that has been unused for longest'(shmem) {
    const tasks = reading(1, 2, 1, 3, 1, 2);
    for (const [room, count] of [
      [4, 4],
      [3, 5],
      [2, 7],
      [0.9, 12],
      [0, 12],
    ]) {
      const gpu = await openGpu(shmem, { cacheBytes: Math.floor(room * TILE_BYTES) });
      tilesOn(shmem, gpu, 4).uploads(tasks, count);
      gpu.close();
    }
  },

  async 'tasks in any order are right, with little room and batches in flight'(shmem) {
    let state = 1;
    const below = (n) => (state = (state * 48271) % (2 ** 31 - 1)) % n;
    const kinds = ['first', 'first', 'last', 'last', 'host', 'other'];
    for (const room of [1, 5, 24]) {
      const gpu = await openGpu(shmem, { cacheBytes: room * TILE_BYTES, batch: 2 });
      const tasks = Array.from({ length: 150 }, () => [kinds[below(6)], below(24), below(24)]);
      tilesOn(shmem, gpu, 24).run(tasks);
      gpu.close();
    }
  },
};
