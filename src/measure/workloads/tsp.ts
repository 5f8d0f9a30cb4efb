import {
  cityDistance,
  MAX_CITIES,
  RANDOM_MODULUS,
  TspParameter,
  TspResult,
} from '../../../assembly/workloads/abi.js';
import { integer, sum } from '../arithmetic.js';
import { count, defineKind } from './parameters.js';
import { differences } from './workload.js';

/** For this many cities, `shortestTour` takes 40 MB and about a second. */
const MOST_CITIES_CHECKED = 21;

/** Held and Karp's table of the shortest way from the last city, through each set, to each member. */
function shortestTour(distances: number[][]): number {
  const home = distances.length - 1;
  const table = new Uint16Array(home << home);
  const shortestVia = (set: number, to: number): number => {
    let least = set ? 0xffff : distances[to][home];
    for (let rest = set; rest; rest &= rest - 1) {
      const last = 31 - Math.clz32(rest & -rest);
      least = Math.min(least, table[set * home + last] + distances[to][last]);
    }
    return least;
  };
  for (let set = 1; set < 1 << home; set++) {
    for (let to = 0; to < home; to++) {
      if (set & (1 << to)) table[set * home + to] = shortestVia(set ^ (1 << to), to);
    }
  }
  return shortestVia((1 << home) - 1, home);
}

export const TSP = defineKind({
  name: 'tsp',
  label: 'TSP',
  description: 'the travelling salesman, by branch-and-bound',
  argument: 'cities',
  parameters: {
    cities: count('cities to visit', 19, 3, MAX_CITIES),
    'map-seed': count('places the cities', 1, 1, RANDOM_MODULUS - 1),
    'serial-cities': count('last cities that a task visits without spawning', 12, 0, MAX_CITIES),
  },
  create({ cities, 'map-seed': mapSeed, 'serial-cities': serialCities }) {
    const all = [...Array(cities).keys()];
    const distances = all.map((from) => all.map((to) => cityDistance(mapSeed, from, to)));
    let shortest: number | undefined;

    function errorsIn(tour: number[], length: number): string[] | null {
      if (!all.every((city) => tour.includes(city))) return [`${tour.join(' ')} is not a tour`];
      const walked = sum(all, (stop) => distances[tour[stop]][tour[(stop + 1) % cities]]);
      if (walked !== length) return [`the tour is ${walked} long, not ${length}`];
      if (cities > MOST_CITIES_CHECKED) return null;
      return differences({ length }, { length: (shortest ??= shortestTour(distances)) });
    }

    return {
      parameters: { cities, mapSeed, serialCities },
      words: {
        [TspParameter.Cities]: cities,
        [TspParameter.Seed]: mapSeed,
        [TspParameter.SerialCities]: serialCities,
      } satisfies Record<TspParameter, number>,
      check({ words: [results], total }) {
        const answer = {
          length: results[TspResult.Length],
          // The cities in order, from city 0.
          tour: results.slice(TspResult.Tour, TspResult.Tour + cities),
          // Partial tours that no bound pruned. It depends on how soon each PE learns of a better bound.
          routes: total(TspResult.Routes),
        };
        return { answer, errors: errorsIn(answer.tour, answer.length) };
      },
    };
  },
  describe: ({ length, tour, routes }) => [
    `Tour = ${tour.join(' ')}`,
    `Length = ${integer(length)}, routes tried = ${integer(routes)}`,
  ],
});
