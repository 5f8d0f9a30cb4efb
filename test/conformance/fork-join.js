import { TaskPool } from 'wasm-pgas';
import { same, throws } from './assert.js';
import { floorOf, list } from './support.js';

/** Collective. Gives `body` a pool, and then checks that no local block has leaked. */
const withPool = (body, options) => (shmem) => {
  const floor = floorOf(shmem);
  const pool = new TaskPool(shmem, options);
  body(shmem, pool, shmem.nPes - 1);
  pool.free();
  same(floorOf(shmem), floor, 'the floor of the heap');
};

function errorOf(body) {
  try {
    body();
  } catch (error) {
    return error;
  }
  throw new Error(`${body} did not throw`);
}

const recursion = (shmem, pool) => {
  const fib = pool.defineFunction(['i32'], 'f64', (n) => {
    if (n < 2) return n;
    const left = fib.fork(n - 1);
    return fib(n - 2) + fib.join(left);
  });
  same(
    list(2, () => pool.run(() => fib(13))),
    [233, 233],
  );
  same(fib(1), 1);
  throws('NOT_IN_TASK', () => fib.fork(1));
};

export const cases = {
  'sws: a recursion forks and joins, and every PE gets its value': withPool(recursion),
  'sdc: a recursion forks and joins, and every PE gets its value': withPool(recursion, {
    queue: 'sdc',
  }),

  'results of every type come back, joined in any order': withPool((shmem, pool, last) => {
    const array = shmem.alloc(Int32Array, 3);
    const samples = [
      ['f32', 0.1, Math.fround(0.1)],
      ['i64', -(2n ** 60n)],
      ['string', 'long '.repeat(99)],
      ['bytes', new Uint8Array(70).fill(3)],
      [{ bytes: 2 }, Uint8Array.of(1, 2)],
      [Int32Array, array.subarray(1)],
    ];
    const echoes = samples.map(([type]) => pool.defineFunction([type], type, (value) => value));
    const make = pool.defineFunction([], { ref: Int32Array }, () =>
      shmem.allocLocal(Int32Array, 2),
    );
    const { made } = pool.run(() => {
      samples.forEach(([, value, expected = value], i) => {
        const handles = [
          echoes[i].fork(value),
          echoes[i].forkOn(last, value),
          echoes[i].fork(value),
        ];
        for (const which of [0, 2, 1]) same(echoes[i].join(handles[which]), expected);
        echoes[i].fork(value);
      });
      return { made: make.at(last) };
    });
    same([made.pe, made.get()], [last, [0, 0]]);
    shmem.barrierAll();
    if (shmem.myPe === 0) made.free();
    shmem.free(array);
  }),

  'a value of any shape goes to a task, and comes back': withPool((shmem, pool, last) => {
    class Point {
      x = -1.5;
      get [Symbol.toStringTag]() {
        return 'Point';
      }
    }
    const echo = pool.defineFunction(['value'], 'value', (value) => value);
    const spawned = pool.accumulator('sum');
    const add = pool.define(['value'], ({ ref }) => spawned.add(ref.get()[1]));
    pool.run(() => {
      for (const value of [undefined, null, 0, -7, 2n ** 70n, '\ud800é', [], { a: [1, { b: 2 }] }])
        same([echo.at(last, value), echo.join(echo.fork(value))], [value, value]);
      const ref = shmem.allocLocal(Int32Array, 2);
      ref.put(Int32Array.of(4, 5));
      const value = {
        ref,
        map: new Map([[new Date(5), new Set([/a/g])]]),
        row: new Float64Array(99).fill(2).subarray(97),
        error: Object.assign(new RangeError('far'), { code: 3 }),
        point: new Point(),
      };
      value.self = value;
      const back = echo.at(last, value);
      const [[date, [pattern]]] = back.map;
      same([back.self === back, back.ref.get(), +date, `${pattern}`], [true, [4, 5], 5, '/a/g']);
      same([back.row, back.point, back.error instanceof RangeError], [[2, 2], { x: -1.5 }, true]);
      pool.finish(() => add.spawnOn(last, value));
      echo.forkOn(last, value); // It is never joined.
      pool.wait();
      ref.free();
    });
    same(spawned.value, 5);
  }),

  'a search forks on objects': withPool((shmem, pool) => {
    const paths = pool.defineFunction(['value'], 'value', ({ path }) => {
      if (path.length === 7) return [path.join('')];
      const handles = [0, 1].map((bit) => paths.fork({ path: [...path, bit] }));
      return handles.flatMap((handle) => paths.join(handle));
    });
    same(
      pool.run(() => paths({ path: [] })),
      list(128, (i) => i.toString(2).padStart(7, '0')),
    );
  }),

  'a value that cannot be encoded is refused by name, and the pool goes on': withPool(
    (shmem, pool, last) => {
      const task = pool.define(['string', 'value'], () => {});
      const echo = pool.defineFunction(['string', 'value'], 'value', (_, value) => value);
      const make = pool.defineFunction([], 'value', () => ({ list: [0, Symbol('s')] }));
      const later = pool.defineFunction([], 'value', () => Promise.resolve());
      const long = 'long '.repeat(20);
      const refused = (body, text) => {
        const { code, message } = errorOf(body);
        same([code, message.includes(text)], ['TYPE_MISMATCH', true], message);
      };
      pool.run(() => {
        const bad = { moves: new Map([[1, { undo() {} }]]) };
        const where = 'function undo, at value.moves.values()[0].undo';
        refused(() => task.spawn(long, bad), where);
        refused(() => task.spawn(long, [new WeakMap()]), 'WeakMap, at value[0]');
        refused(() => echo.fork(long, Symbol('s')), 'argument 2');
        same(errorOf(() => later.at(0)).message.includes('a forked function'), true);
        if (last > 0) {
          refused(() => echo.at(last, long, bad), where);
          refused(() => make.at(last), 'Symbol(s), at value.list[1]');
        }
        same(echo.at(last, long, { fine: 1 }), { fine: 1 });
      });
    },
  ),

  'an error is thrown again by its join, whole, and the pool goes on': withPool(
    (shmem, pool, last) => {
      const fail = pool.defineFunction(['string'], 'i32', (text) => {
        const error = new RangeError(text);
        const detail = { pe: shmem.myPe, big: 5n };
        throw Object.assign(error, { code: 'E_CHEESE', detail, firstStack: error.stack });
      });
      const careless = pool.defineFunction([], 'void', () => void fail.fork('never joined'));
      const wrong = pool.defineFunction([], 'i32', () => 0.5);
      pool.run(() => {
        const error = errorOf(() => fail.at(last, 'out of cheese'));
        same(
          [error instanceof RangeError, error.message, error.code],
          [true, 'out of cheese', 'E_CHEESE'],
        );
        same([error.detail, error.stack], [{ pe: last, big: 5n }, error.firstStack]);
        throws('E_CHEESE', () => fail.join(fail.fork('x'.repeat(50))));
        throws('E_CHEESE', () => careless.at(last));
        throws('TYPE_MISMATCH', () => wrong.join(wrong.fork()));
        const handles = [fail.forkOn(last, 'first'), fail.fork('second')];
        same(errorOf(() => pool.wait()).message, 'first');
        same(errorOf(() => fail.join(handles[1])).message, 'second');
      });
    },
  ),

  'a handle is joined once, by its own task and function': withPool((shmem, pool) => {
    const [one, two] = [1, 2].map((value) =>
      pool.defineFunction([], `${value === 1 ? 'i' : 'u'}32`, () => value),
    );
    const meddle = pool.defineFunction(['i32'], 'i32', (handle) => one.join(handle));
    pool.run(() => {
      const first = one.fork();
      throws('BAD_HANDLE', () => two.join(first));
      throws('BAD_HANDLE', () => meddle.join(meddle.fork(first)));
      same(one.join(first), 1);
      const second = one.fork();
      for (const stale of [first, undefined, -1, 0.5]) throws('BAD_HANDLE', () => one.join(stale));
      same(one.join(second), 1);
    });
  }),

  "a fork's puts are complete when its join returns, wherever it ran": withPool(
    (shmem, pool, last) => {
      const marks = shmem.alloc(Int32Array, 40);
      const mark = (i) => shmem.putValue(marks, i, 1, last);
      const short = pool.defineFunction(['i32'], 'void', mark);
      const long = pool.defineFunction(['i32', 'string'], 'void', mark);
      pool.run(() => {
        for (let i = 0; i < marks.length; i++) {
          if (i % 4) short.join(short.fork(i));
          else long.join(long.fork(i, ''));
          same(shmem.getValue(marks, i, last), 1);
        }
      });
      shmem.free(marks);
    },
  ),

  'a fence holds later forks until earlier ones are done': withPool((shmem, pool, last) => {
    const done = shmem.alloc(Int32Array, 1);
    const step = pool.defineFunction([], 'i32', () => shmem.fetchAdd(done, 0, 1, last));
    pool.run(() => {
      const phases = list(3, () => {
        const handles = list(6, (i) => (i % 3 ? step.fork() : step.forkOn(last)));
        pool.fence();
        return handles;
      });
      for (const phase of [1, 2, 0]) {
        for (const handle of phases[phase]) same(Math.floor(step.join(handle) / 6), phase);
      }
    });
    shmem.free(done);
  }),

  'finish waits for every task that comes of its body, and for their puts': withPool(
    (shmem, pool, last) => {
      const marks = shmem.alloc(Int32Array, 64);
      const visit = pool.define(['i32'], (node) => {
        shmem.putValue(marks, node, 1, last);
        if (node >= 32) return;
        visit.spawn(2 * node);
        if (node % 4) visit.spawnOn(node % shmem.nPes, 2 * node + 1);
        else pool.finish(() => visit.spawn(2 * node + 1));
      });
      const marked = pool.run(() => {
        same(
          pool.finish(() => (visit.spawn(1), 'value')),
          'value',
        );
        return shmem.ref(marks, last).get();
      });
      same(marked, list(64, Math.sign));
      shmem.free(marks);
    },
  ),

  'an error or a cancellation ends a scope and those inside it, and no other': withPool(
    (shmem, pool, last) => {
      const outside = pool.accumulator('sum');
      const bystander = pool.define([], () => outside.add(1));
      const endless = pool.define(['i32', 'string'], (depth, how) => {
        endless.spawnOn(depth % shmem.nPes, depth + 1, how);
        if (depth === 6 && how.startsWith('throw')) throw new TypeError(how);
        if (depth !== 6) return;
        pool.scope.cancel();
        pool.finish(() => endless.spawnOn(last, 100, how));
      });
      pool.run(() => {
        for (let i = 0; i < 20; i++) bystander.spawn();
        const start = (how) => endless.spawn(0, how.padEnd(40));
        same(pool.finish((scope) => (start('cancel'), scope)).cancelled, true);
        same(errorOf(() => pool.finish(() => start('throw'))).name, 'TypeError');
        same(pool.finish((scope) => scope).cancelled, false);
      });
      same(outside.value, 20);
    },
  ),

  'forks outlive the cancellation of a run': withPool((shmem, pool, last) => {
    const dropped = pool.define([], () => same('a cancelled task', 'dropped'), { pinned: true });
    const rank = pool.defineFunction([], 'i32', () => shmem.myPe);
    const value = pool.run(() => {
      dropped.spawn();
      pool.cancel();
      return rank.at(last);
    });
    same([value, pool.cancelled], [last, true]);
  }),

  "a bound keeps its best offer's payload": withPool((shmem, pool, last) => {
    const best = pool.bound('max');
    const offer = pool.define(
      ['i32'],
      (n) => void best.offer(n % 10, { tour: Int32Array.of(n % 10) }),
    );
    same(best.payload, undefined);
    for (let n = 0; n < 30; n++) offer.spawn(n);
    pool.process();
    same(best.payload, { tour: [9] });
    throws('TYPE_MISMATCH', () => best.offer(99, () => {}));
    if (shmem.myPe === last) best.offer(10);
    pool.process();
    same([best.value, best.payload], [10, undefined]);
  }),
};
