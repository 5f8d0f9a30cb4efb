// Pi as the integral of 4 / (1 + x²), in APGAS's manner: a task for each strip, inside a `finish`.
// A second sum only asks whether pi is above 3, and cancels its scope once it knows.
//
//   pgas run examples/pi.ts

import { type Shmem, TaskPool } from 'wasm-pgas';

const STRIPS = 10_000;

export default function main(shmem: Shmem): void {
  const pool = new TaskPool(shmem);
  const area = pool.accumulator('sum');
  const strips = pool.accumulator('sum');

  const addStrip = pool.define(['i32', 'f64'], (strip, enough) => {
    const x = (strip + 0.5) / STRIPS;
    area.add(4 / (1 + x * x) / STRIPS);
    strips.add(1);
    // Reading the sum costs a get from every PE, so few tasks do.
    if (strip % 100 === 0 && area.value > enough) pool.scope.cancel();
  });

  /** Collective. Whether the sum passed `enough`, and so was cut short. */
  function integrate(enough: number): boolean {
    area.reset();
    strips.reset();
    return pool.run(() => {
      const scope = pool.finish((scope) => {
        for (let strip = STRIPS - 1; strip >= 0; strip--) addStrip.spawn(strip, enough);
        return scope;
      });
      return scope.cancelled;
    });
  }

  integrate(Infinity);
  if (!(Math.abs(area.value - Math.PI) < 1e-8)) throw new Error(`pi is not ${area.value}`);
  if (shmem.myPe === 0) console.log(`${strips.value} strips give ${area.value}`);

  if (!integrate(3)) throw new Error(`the sum went on to ${area.value}`);
  if (shmem.myPe === 0) console.log(`${strips.value} strips show that pi is above 3`);
  pool.free();
}
