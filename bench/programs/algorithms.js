// The work of ../algorithms.js. Each kind has a serial form, a parallel one, and a check of the answer.

import assert from 'node:assert/strict';
import { parallelFilter, parallelFold, parallelScan, parallelSort } from 'wasm-pgas';
import { median } from '../support.js';

const SHAPES = {
  random: () => Math.random(),
  sorted: (i) => i,
  reversed: (i) => -i,
  equal: () => 1,
  few: () => Math.floor(Math.random() * 8),
  skewed: () => Math.random() ** -20,
};

function sum(array) {
  let total = 0;
  for (let i = 0; i < array.length; i++) total += array[i];
  return total;
}

/** The sum of the elements' bits, which no reordering changes. */
const checksum = ({ buffer, byteOffset, byteLength }) =>
  sum(new Uint16Array(buffer, byteOffset, byteLength / 2));

function count(bytes, bins, from, to) {
  for (let i = from; i < to; i++) bins[bytes[i]]++;
  return bins;
}

/** `share(Type)` gives an array that all PEs share. Only PE 0 calls `fill` and `check`. */
const WORK = {
  sort(shmem, share, { kind, shape = 'random' }) {
    const keys = share(kind === 'i32' ? Int32Array : Float64Array);
    const values = kind === 'pairs' ? share(Uint32Array) : undefined;
    const scale = kind === 'i32' ? 2 ** 32 : 1;
    let before;
    return {
      fill() {
        for (let i = 0; i < keys.length; i++) keys[i] = SHAPES[shape](i) * scale;
        if (values) for (let i = 0; i < keys.length; i++) values[i] = i;
        before = values ? keys.slice() : checksum(keys);
      },
      serial: () => keys.sort(),
      parallel: () => parallelSort(shmem, keys, { values }),
      check() {
        for (let i = 1; i < keys.length; i++) if (!(keys[i - 1] <= keys[i])) return false;
        return values
          ? keys.every((key, i) => key === before[values[i]])
          : checksum(keys) === before;
      },
    };
  },

  scan(shmem, share) {
    const array = share(Float64Array);
    function serial(terms) {
      for (let i = 0, total = 0; i < terms.length; i++) terms[i] = total += terms[i];
    }
    return {
      fill: () => array.fill(0.5),
      serial: () => serial(array),
      parallel: () => parallelScan(shmem, array, 'sum'),
      check: () => sum(array) === (array.length * (array.length + 1)) / 4,
    };
  },

  filter(shmem, share) {
    const [source, dest] = [share(Float64Array), share(Float64Array)];
    function serial(from, to) {
      let kept = 0;
      for (let i = 0; i < from.length; i++) if (from[i] > 0.5) to[kept++] = from[i];
      return kept;
    }
    return {
      fill() {
        for (let i = 0; i < source.length; i++) source[i] = Math.random();
        dest.fill(0);
      },
      serial: () => serial(source, dest),
      parallel: () => parallelFilter(shmem, source, dest, (x) => x > 0.5),
      check(kept) {
        let at = 0;
        for (let i = 0; i < source.length; i++)
          if (source[i] > 0.5 && dest[at++] !== source[i]) return false;
        return at === kept;
      },
    };
  },

  histogram(shmem, share) {
    const bytes = share(Uint8Array);
    return {
      fill() {
        for (let i = 0; i < bytes.length; i++) bytes[i] = Math.random() * 256;
      },
      serial: () => count(bytes, new Int32Array(256), 0, bytes.length),
      parallel: () =>
        parallelFold(shmem, 0, bytes.length, {
          initial: () => new Int32Array(256),
          fold: (bins, from, to) => count(bytes, bins, from, to),
          combine(a, b) {
            for (let i = 0; i < 256; i++) a[i] += b[i];
            return a;
          },
        }),
      check: (bins) => sum(bins) === bytes.length && sum(bins.map((n, i) => n * i)) === sum(bytes),
    };
  },
};

/** The median ms of the runs that follow a warm-up. Each has new input. */
export default function main(shmem, { form, work, length, ...parameters }) {
  const share = (Type) => shmem.ptr(shmem.alloc(Type, length), 0);
  const steps = WORK[work](shmem, share, parameters);
  const runs = length <= 1000 ? 10_000 : work === 'sort' ? 2 : 6;
  const times = Array.from({ length: runs }, () => {
    if (shmem.myPe === 0) steps.fill();
    shmem.barrierAll();
    const start = performance.now();
    const result = steps[form]();
    const ms = performance.now() - start;
    if (shmem.myPe === 0) assert(steps.check(result));
    return ms;
  });
  return median(times.slice(runs / 2));
}
