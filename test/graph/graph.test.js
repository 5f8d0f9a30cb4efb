import { expect, test } from 'vitest';
import { failureOf, onPes } from '../support/run.js';

test('ready tasks run by priority, and then in the order of their insertion', async () => {
  const [order] = await onPes(1, (shmem, { TaskGraph }) => {
    const graph = new TaskGraph(shmem);
    const ran = [];
    const note = graph.define('note', ['number', 'number'], (id) => ran.push(id), {
      priority: (_, priority) => priority,
      pinned: (id) => id % 2 === 0,
    });
    graph.run(() => [0, 2, 1, 2, -0.5, 0, 1, 2].forEach((priority, id) => note(id, priority)));
    return ran;
  });
  expect(order).toEqual([1, 3, 7, 2, 6, 0, 5, 4]);
});

test('a window runs before more is inserted, and a trace has the dependencies', async () => {
  const [{ ranBefore, trace }] = await onPes(1, (shmem, { TaskGraph }) => {
    const graph = new TaskGraph(shmem, { window: 4, trace: true });
    const A = graph.matrix('A', Int8Array, { rows: 1, columns: 3, tile: 1 });
    let ran = 0;
    const copy = graph.define('copy', ['read', 'write'], () => ran++);
    const ranBefore = [];
    const { trace } = graph.run(() => {
      for (const [from, to] of ['01', '02', '10', '22', '01', '12']) {
        ranBefore.push(ran);
        copy(A.tile(0, +from), A.tile(0, +to));
      }
    });
    return { ranBefore, trace };
  });
  expect(ranBefore).toEqual([0, 0, 0, 0, 4, 4]);
  expect(trace.map(({ predecessors }) => predecessors)).toEqual([[], [], [0, 1], [1], [], [4]]);
  expect(trace[2]).toMatchObject({ id: 2, name: 'copy(A[0,1], A[0,0])' });
});

test('refused calls say why, and leave the graph usable', async () => {
  const values = await onPes(
    2,
    (shmem, { assert, TaskGraph }) => {
      const refuses = (code, message, call) => assert.throws(call, { code, message });
      const make = (options) => () => new TaskGraph(shmem, options);
      refuses('BAD_OPTION', /steal must be one of half/, make({ steal: 'all' }));
      refuses('BAD_OPTION', /needs steal to be chunk/, make({ chunk: 4 }));
      refuses('BAD_OPTION', /an empty list/, make({ members: [] }));
      refuses('BAD_PE', /no PE 2/, make({ members: [0, 2] }));
      refuses('COLLECTIVE_MISMATCH', /their options/, make({ window: 1 + shmem.myPe }));

      const graph = new TaskGraph(shmem);
      const shape = { rows: 4, columns: 4, tile: 2, has: (i, j) => j <= i };
      const matrix = (changes) => () => graph.matrix('B', Float64Array, { ...shape, ...changes });
      refuses('BAD_OPTION', /tile must be an integer/, matrix({ tile: 0 }));
      refuses('BAD_PE', /no PE 5/, matrix({ owner: () => 5 }));
      refuses('COLLECTIVE_MISMATCH', /owners of B/, matrix({ owner: () => shmem.myPe }));
      const huge = { rows: 2000, columns: 2000, tile: 500, owner: (i) => Math.min(i, 1) };
      refuses('HEAP_EXHAUSTED', /MiB of B do not fit/, matrix(huge));
      refuses('BAD_ARGUMENT', /one of read, write/, () => graph.define('f', ['rw'], () => {}));
      refuses('BAD_ARGUMENT', /cannot be async/, () => graph.define('f', [], async () => {}));

      const A = graph.matrix('A', Float64Array, shape);
      const other = new TaskGraph(shmem).matrix('O', Float64Array, shape);
      const corner = A.tile(0, 0);
      const add = graph.define('add', ['number', 'write'], (x, { data }) => (data[0] += x));
      const lost = graph.define('lost', [], () => {}, { home: () => -1 });
      const nested = graph.define('nested', [], () => {
        refuses('NOT_ALLOWED_IN_TASK', /cannot insert/, () => add(1, corner));
        refuses('NOT_ALLOWED_IN_TASK', /during a graph's run/, () => graph.run(() => {}));
      });
      refuses('BAD_ARGUMENT', /given to the graph's run/, () => add(1, corner));
      refuses('UNDECLARED_ACCESS', /only a task/, () => corner.data);
      graph.run(() => {
        const outside = 'task add(1, A[2,0]): there is no tile A[2,0]: A has 2 by 2 tiles';
        refuses('INDEX_OUT_OF_RANGE', outside, () => add(1, A.tile(2, 0)));
        refuses('INDEX_OUT_OF_RANGE', /leaves it out/, () => add(1, A.tile(0, 1)));
        refuses('INDEX_OUT_OF_RANGE', /A\[0.5,1\]/, () => add(1, A.tile(0.5, 1)));
        refuses('TYPE_MISMATCH', /2 must be a tile of this graph/, () => add(1, other.tile(0, 0)));
        refuses('BAD_ARGUMENT', /add\(1\): it takes 2/, () => add(1));
        refuses('BAD_PE', /lost\(\): there is no PE -1/, () => lost());
        nested();
        add(1, corner);
      });
      refuses('COLLECTIVE_MISMATCH', /tasks that they insert/, () =>
        graph.run(() => add(10, A.tile(shmem.myPe, 0))),
      );
      refuses('COLLECTIVE_MISMATCH', /their members/, () => graph.setMembers([shmem.myPe]));
      graph.run(() => add(100, corner));

      const [value] = corner.ref.get();
      graph.free();
      refuses('USE_AFTER_FREE', /has been freed/, () => corner.ref);
      refuses('USE_AFTER_FREE', /has been freed/, () => graph.run(() => {}));
      refuses('DOUBLE_FREE', /freed already/, () => graph.free());
      return value;
    },
    { heapBytes: 2 ** 23 },
  );
  expect(values).toEqual([101, 101]);
});

test.concurrent.each([
  ['throws', 'PE_THREW', 'no pivot'],
  ['writes its input', 'UNDECLARED_ACCESS', 'A[0,6] was written while it ran'],
  ['uses another tile', 'UNDECLARED_ACCESS', 'only a task that is given A[0,0]'],
])('a task that %s fails the job, and is named', async (fault, code, message) => {
  const program = (shmem, { TaskGraph }, fault) => {
    const graph = new TaskGraph(shmem, { checkReads: true });
    const A = graph.matrix('A', Float64Array, { rows: 1, columns: 9, tile: 1 });
    const step = graph.define('step', ['read', 'write'], (from) => {
      if (from.column !== 6) return;
      if (fault === 'throws') throw new Error('no pivot');
      (fault === 'writes its input' ? from : A.tile(0, 0)).data[0] = 1;
    });
    graph.run(() => {
      for (let j = 1; j < 9; j++) step(A.tile(0, j - 1), A.tile(0, j));
    });
  };
  const error = await failureOf(onPes(1, program, { args: fault }));
  expect(error.code).toBe(code);
  expect(error.message).toContain(`PE 0: task step(A[0,6], A[0,7]): ${message}`);
});

test.each([
  ['an access', ['read', 1], ['write', 1]],
  ['a fraction', ['write', 0.25], ['write', 0.75]],
  ['a number past 32 bits', ['write', 2 ** 32], ['write', 2 ** 33]],
  ['two signs', ['write', 1], ['write', -1]],
])('PEs that differ in %s are told so', async (_, ...args) => {
  const body = (shmem, { TaskGraph }, args) => {
    const [access, x] = args[shmem.myPe];
    const graph = new TaskGraph(shmem);
    const A = graph.matrix('A', Float64Array, { rows: 2, columns: 2, tile: 1 });
    const task = graph.define('task', ['number', 'number', access], () => {});
    graph.run(() => task(x, x, A.tile(0, 0)));
  };
  expect(await failureOf(onPes(2, body, { args }))).toMatchObject({ code: 'COLLECTIVE_MISMATCH' });
});

test('a matrix that cannot fit is refused with its true need, before any tile is made', async () => {
  const body = (shmem, { TaskGraph, assert }) => {
    const graph = new TaskGraph(shmem);
    const before = process.memoryUsage().heapUsed;
    assert.throws(() => graph.matrix('A', Uint16Array, { rows: 2048, columns: 2048, tile: 1 }), {
      code: 'HEAP_EXHAUSTED',
      message: /^64 MiB of A do not fit in the heap of PE 0/,
    });
    assert.ok(process.memoryUsage().heapUsed - before < 2 ** 25);
    return graph.matrix('B', Uint16Array, { rows: 4, columns: 4, tile: 2 }).owned().length;
  };
  expect(await onPes(2, body, { heapBytes: 2 ** 24 })).toEqual([2, 2]);
});

test('a window shrinks to what a nearly full heap has room for', async () => {
  const body = (shmem, { TaskGraph }) => {
    shmem.alloc(Uint8Array, 3.5 * 2 ** 20);
    const graph = new TaskGraph(shmem, { window: 65_536, steal: 'none' });
    const task = graph.define('task', [], () => {}, { home: 0 });
    return graph.run(() => Array.from({ length: 60_000 }, () => task())).tasks;
  };
  expect(await onPes(2, body, { heapBytes: 2 ** 22 })).toEqual([60_000, 0]);
});
