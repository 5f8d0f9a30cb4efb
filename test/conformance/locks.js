import { McsLock, SpinLock, TicketLock } from 'wasm-pgas';
import { same, throws } from './assert.js';
import { list } from './support.js';

const casesOf = (Lock) => ({
  [`${Lock.name} excludes, and its release completes the holder's puts`](shmem) {
    const lock = new Lock(shmem);
    const counter = shmem.alloc(Int32Array, 1);
    const reads = shmem.alloc(Int32Array, 40 * shmem.nPes);
    for (let i = 0; i < 40; i++) {
      lock.withLock(() => {
        const value = shmem.getValue(counter, 0, shmem.nPes - 1);
        shmem.putValue(counter, 0, value + 1, shmem.nPes - 1);
        shmem.inc(reads, value, 0);
      });
    }
    lock.free();
    same(
      reads,
      list(reads.length, () => Number(shmem.myPe === 0)),
    );
  },

  [`${Lock.name} gives tryAcquire to one PE`](shmem) {
    const lock = new Lock(shmem);
    const winners = shmem.alloc(Int32Array, 1);
    for (let round = 0; round < 3; round++) {
      winners[0] = Number(lock.tryAcquire());
      const mine = winners[0];
      shmem.world.reduce('sum', winners, winners);
      same(winners, [1]);
      if (mine) lock.release();
      shmem.barrierAll();
    }
  },

  [`${Lock.name} refuses misuse`](shmem) {
    const lock = new Lock(shmem);
    throws('LOCK_NOT_HELD', () => lock.release());
    throws('LOCK_ALREADY_HELD', () => lock.withLock(() => lock.acquire()));
    throws('LOCK_NOT_HELD', () => lock.release());
    lock.free();
    throws('USE_AFTER_FREE', () => lock.acquire());
    throws('DOUBLE_FREE', () => lock.free());
  },
});

export const cases = Object.assign(...[SpinLock, TicketLock, McsLock].map(casesOf));
