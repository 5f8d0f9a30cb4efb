import { TaskGraph } from 'wasm-pgas';
import { same, throws } from './assert.js';
import { checkRandomGraph } from './random-graph.js';
import { floorOf, list } from './support.js';

/** Collective. Gives `body` a graph and a row of 12 numbers, and then checks that no block has leaked. */
const withRow = (body, options) => (shmem) => {
  const floor = floorOf(shmem);
  const graph = new TaskGraph(shmem, options);
  const row = graph.matrix('row', Int32Array, { rows: 1, columns: 12, tile: 1 });
  body(shmem, graph, (j) => row.tile(0, j));
  graph.free();
  same(floorOf(shmem), floor, 'the floor of the heap');
};

const valuesOf = (cell) => list(12, (j) => cell(j).ref.get()[0]);

export const cases = {
  'a random graph gives what its tasks would in order, as members come and go'(shmem) {
    const floor = floorOf(shmem);
    checkRandomGraph(shmem, 1, { window: 25, waitTest: false });
    same(floorOf(shmem), floor, 'the floor of the heap');
  },

  'without stealing, a task runs on the owner of what it writes, or on its home': withRow(
    (shmem, graph, cell) => {
      const owners = list(12, (j) => cell(j).owner);
      const sign = ({ data }) => data.fill(shmem.myPe);
      const atOwner = graph.define('atOwner', ['write'], sign);
      const atHome = graph.define('atHome', ['write'], sign, { home: shmem.nPes - 1 });
      graph.run(() => list(12, (j) => (j < 9 ? atOwner : atHome)(cell(j))));
      const places = owners.fill(shmem.nPes - 1, 9);
      same(valuesOf(cell), places);
      same(
        list(12, (j) => cell(j).owner),
        places,
      );
    },
    { steal: 'none' },
  ),

  'a PE fetches each version of a tile once, and none from its own process': withRow(
    (shmem, graph, cell) => {
      const bump = graph.define('bump', ['write'], ({ data }) => data[0]++);
      const seen = [];
      const look = graph.define('look', ['number', 'read'], (_, { data }) => seen.push(data[0]), {
        home: (pe) => pe,
      });
      const { fetchedTiles } = graph.run(() => {
        for (let version = 1; version <= 3; version++) {
          bump(cell(0));
          for (let i = 0; i < 2 * shmem.nPes; i++) look(i % shmem.nPes, cell(0));
        }
      });
      same(seen, [1, 1, 2, 2, 3, 3]);
      same(fetchedTiles, cell(0).ref.view() ? 0 : 3);
    },
    { steal: 'none', window: 5 },
  ),

  'a refused insertion leaves the graph as it was': withRow((shmem, graph, cell) => {
    const add = graph.define('add', ['read', 'write'], (a, b) => (b.data[0] += a.data[0] + 1));
    graph.run(() => {
      add(cell(0), cell(1));
      throws('INDEX_OUT_OF_RANGE', () => add(cell(1), cell(12)));
      add(cell(1), cell(2));
    });
    same(valuesOf(cell).slice(0, 4), [0, 1, 2, 0]);
  }),
};
