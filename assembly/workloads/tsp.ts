// The travelling salesman, by branch-and-bound from city 0, nearest city first.
//
// A city's *share* is the sum of its two shortest edges. A tour enters and leaves every city, so
// twice its length is at least the sum of all shares. A route's *estimate* is twice its
// length, plus the shares of the cities that it has yet to visit.

import { Address } from '../layout';
import {
  alloc,
  Bound,
  free,
  getValue,
  myPe,
  Reduction,
  refAddress,
  refPe,
  refTo,
  reportProgress,
  spend,
  TaskClass,
} from '../index';
import { cityDistance, MAX_CITIES, TspParameter, TspResult } from './abi';
import { Block } from './block';

/** Trying every way on from one route, on a simulated core. Assumed. */
const ROUTE_NS: f64 = 40;


@unmanaged
class City {
  shortestEdge: i32;
  share: i32;


  @embedded(MAX_CITIES) private distances: Address<i32>;
  /** All cities, nearest first. */
  @embedded(MAX_CITIES) private neighbours: Address<u8>;


  @inline
  distanceTo(city: i32): i32 {
    return load<i32>(this.distances + 4 * city);
  }


  @inline
  neighbour(rank: i32): i32 {
    return load<u8>(this.neighbours + rank);
  }

  /** By insertion. The city itself comes first, even if another lies on the same spot. */
  measure(me: i32, seed: f64): void {
    store<u8>(this.neighbours, me);
    for (let other = 0, sorted = 1; other < cityCount; other++) {
      if (other == me) continue;
      store<i32>(this.distances + 4 * other, <i32>cityDistance(seed, me, other));
      let rank = sorted++;
      for (; this.distanceTo(this.neighbour(rank - 1)) > this.distanceTo(other); rank--)
        store<u8>(this.neighbours + rank, this.neighbour(rank - 1));
      store<u8>(this.neighbours + rank, other);
    }
    this.shortestEdge = this.distanceTo(this.neighbour(1));
    this.share = this.shortestEdge + this.distanceTo(this.neighbour(2));
  }
}

let routes = changetype<TaskClass<Route>>(0);
let shortest = changetype<Bound>(0);
let cities: usize;
let cityCount: i32;
let serialCities: i32;
/** The tour of this PE's last winning offer, whose payload is a reference to it. */
let myTour: usize;
/** Twice the shortest length that this PE knew of when it last looked. */
let limit: i32;
let extended: u64;
let extendedAtLastCharge: u64;


@inline
function cityAt(index: i32): City {
  return changetype<City>(cities + index * offsetof<City>());
}

/** Brings a simulated clock up to date, and then the limit. */
function readBound(): void {
  spend(ROUTE_NS * <f64>(extended - extendedAtLastCharge));
  extendedAtLastCharge = extended;
  limit = <i32>min<f64>(2 * shortest.value, i32.MAX_VALUE);
}


@unmanaged
class Route {
  /** A bit for each city. */
  unvisited: u32;
  estimate: i32;


  @embedded(MAX_CITIES) stops: Address<u8>;

  run(): void {
    readBound();
    this.extend(this.unvisited, this.estimate);
    readBound();
    reportProgress(1);
  }

  /** The stops before those that `unvisited` leaves room for are fixed. */
  private extend(unvisited: u32, estimate: i32): void {
    const left = <i32>popcnt(unvisited);
    const nextStop = this.stops + cityCount - left;
    const here = cityAt(load<u8>(nextStop - 1));
    // Each end of the route has one more edge to come.
    if (estimate + here.shortestEdge + cityAt(0).shortestEdge >= limit) return;
    extended++;
    if (left == 0) return this.offer(estimate / 2 + here.distanceTo(0));

    const spawns = left > serialCities;
    for (let i = 1; i < cityCount; i++) {
      // The newest task runs first.
      const next = here.neighbour(spawns ? cityCount - i : i);
      if (!(unvisited & (1 << next))) continue;
      store<u8>(nextStop, next);
      const further = estimate + 2 * here.distanceTo(next) - cityAt(next).share;
      if (spawns) this.spawn(unvisited ^ (1 << next), further);
      else this.extend(unvisited ^ (1 << next), further);
    }
  }

  private spawn(unvisited: u32, estimate: i32): void {
    const route = routes.spawn();
    route.unvisited = unvisited;
    route.estimate = estimate;
    memory.copy(route.stops, this.stops, MAX_CITIES);
  }

  private offer(length: i32): void {
    if (2 * length >= limit) return;
    readBound();
    if (shortest.offer(length, refTo(myTour, myPe))) memory.copy(myTour, this.stops, cityCount);
    readBound();
  }
}

function spawnFirstRoute(): void {
  const route = routes.spawn();
  route.unvisited = (u32.MAX_VALUE >>> (32 - cityCount)) ^ 1;
  route.estimate = 0;
  for (let city = 1; city < cityCount; city++) route.estimate += cityAt(city).share;
  store<u8>(route.stops, 0);
}

export function tsp(block: Block): void {
  cityCount = <i32>block.parameter(TspParameter.Cities);
  serialCities = <i32>block.parameter(TspParameter.SerialCities);
  cities = alloc<u8>(cityCount * offsetof<City>());
  for (let city = 0; city < cityCount; city++)
    cityAt(city).measure(city, block.parameter(TspParameter.Seed));
  myTour = alloc<u8>(cityCount);
  extended = extendedAtLastCharge = 0;

  const pool = block.createPool();
  routes = pool.define<Route>();
  shortest = pool.bound(Reduction.Min, Infinity);
  if (myPe == 0) spawnFirstRoute();
  pool.process();

  block.setResult(TspResult.Length, shortest.value);
  block.setResult(TspResult.Routes, <f64>extended);
  const tour = shortest.payload;
  for (let stop = 0; myPe == 0 && stop < cityCount; stop++)
    block.setResult(TspResult.Tour + stop, getValue<u8>(refAddress(tour) + stop, refPe(tour)));
  pool.free();
  free(myTour);
  free(cities);
}
