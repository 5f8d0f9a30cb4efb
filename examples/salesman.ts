// The travelling salesman, by branch-and-bound. A short tour found on any PE prunes the search on
// all, and the bound's payload keeps the best. Dynamic programming checks the answer.
//
//   pgas run examples/salesman.ts

import { type Shmem, TaskPool } from 'wasm-pgas';

const CITIES = 12;
/** Routes of up to this many cities are tasks. Longer ones are plain recursion. */
const CUT_OFF = 4;
const EVERY_CITY = (1 << CITIES) - 1;

const places = Array.from({ length: CITIES }, (_, i) => [(i * i * 37) % 101, (i * 59) % 103]);
/** Rounded up, so that a detour is never shorter: the pruning depends on that. */
const distance = places.map(([x, y]) =>
  places.map(([u, v]) => Math.ceil(Math.hypot(x - u, y - v))),
);

/** Held and Karp's method: `rest[visited][city]` is the shortest way on from `city`, and home. */
function shortestByTable(): number {
  const rest: number[][] = [];
  rest[EVERY_CITY] = distance[0];
  for (let visited = EVERY_CITY - 2; visited > 0; visited -= 2) {
    const via = (step: number, next: number): number =>
      visited & (1 << next) ? Infinity : step + rest[visited | (1 << next)][next];
    rest[visited] = distance.map((steps) => Math.min(...steps.map(via)));
  }
  return rest[1][0];
}

export default function main(shmem: Shmem): void {
  const pool = new TaskPool(shmem);
  const shortest = pool.bound<Uint8Array>('min');
  let limit = Infinity;

  /** The first `stops` cities of `route` are fixed, and `visited` has a bit for each. */
  function extend(route: Uint8Array, stops: number, visited: number, length: number): void {
    const from = distance[route[stops - 1]];
    const withWayHome = length + from[0];
    if (withWayHome >= limit) return;
    if (stops === CITIES) {
      shortest.offer(withWayHome, route);
      limit = shortest.value;
      return;
    }
    const next = stops < CUT_OFF ? search.spawn : extend;
    for (let city = 1; city < CITIES; city++) {
      if (visited & (1 << city)) continue;
      route[stops] = city;
      next(route, stops + 1, visited | (1 << city), length + from[city]);
    }
  }

  const search = pool.define([{ bytes: CITIES }, 'i32', 'i32', 'f64'], (...partialTour) => {
    limit = shortest.value;
    extend(...partialTour);
  });

  if (shmem.myPe === 0) search.spawn(new Uint8Array(CITIES), 1, 1, 0);
  pool.process();

  if (shmem.myPe === 0) {
    const tour = [...(shortest.payload ?? [])];
    const length = tour.reduce((sum, city, i) => sum + distance[city][tour[(i + 1) % CITIES]], 0);
    if (new Set(tour).size !== CITIES || length !== shortestByTable()) {
      throw new Error(`the tour ${tour} is ${length} long, but the table has ${shortestByTable()}`);
    }
    console.log(`The tour ${tour.join(' ')} is ${length} long`);
  }
  pool.free();
}
