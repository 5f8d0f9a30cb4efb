// Betweenness centrality on an R-MAT graph, as a bag of source vertices. Every PE generates the same
// graph. A search from an isolated vertex costs nothing and one from a hub crosses most edges, so an
// even split would be uneven work. Sequential Brandes checks the scores.
//
//   pgas run examples/betweenness.ts [-- SCALE]      for 2^SCALE vertices; default 8

import { type Bag, processBag, type Shmem } from 'wasm-pgas';

type Graph = number[][];

const EDGES_PER_VERTEX = 8;

/** Each edge descends into one quadrant of the matrix after another, with odds 55:10:10:25. */
function rmat(scale: number): Graph {
  let state = 1;
  const random = (): number => (state = (state * 48271) % 0x7fffffff) / 0x7fffffff;
  const edges = Array.from({ length: 2 ** scale }, () => new Set<number>());
  for (let edge = 0; edge < EDGES_PER_VERTEX * edges.length; edge++) {
    let [from, to] = [0, 0];
    for (let bit = 0; bit < scale; bit++) {
      const dice = random();
      const quadrant = dice < 0.55 ? 0 : dice < 0.65 ? 1 : dice < 0.75 ? 2 : 3;
      [from, to] = [2 * from + (quadrant >> 1), 2 * to + (quadrant & 1)];
    }
    if (from !== to) edges[from].add(to);
  }
  return edges.map((targets) => [...targets]);
}

/** Brandes's step: adds each vertex's share of the shortest paths from `source` to its score. */
function addPathsFrom(graph: Graph, source: number, scores: Float64Array, poll?: () => void): void {
  const distance = new Int32Array(graph.length).fill(-1);
  const paths = new Float64Array(graph.length);
  const share = new Float64Array(graph.length);
  [distance[source], paths[source]] = [0, 1];
  const reached = [source];
  for (const v of reached) {
    for (const w of graph[v]) {
      if (distance[w] < 0) {
        distance[w] = distance[v] + 1;
        reached.push(w);
      }
      if (distance[w] === distance[v] + 1) paths[w] += paths[v];
    }
  }
  poll?.(); // A search is long, so thieves get an answer halfway.
  for (const v of reached.slice(1).reverse()) {
    for (const w of graph[v]) {
      if (distance[w] === distance[v] + 1) share[v] += (paths[v] / paths[w]) * (1 + share[w]);
    }
    scores[v] += share[v];
  }
}

/** The sources that this PE has yet to search from, and the scores from those that it has. */
function bagOf(graph: Graph, sources: number[]): Bag<Int32Array, Float64Array> {
  const result = new Float64Array(graph.length);
  return {
    result,
    process(n, poll) {
      for (const source of sources.splice(-n)) addPathsFrom(graph, source, result, poll);
      return sources.length > 0;
    },
    split: () =>
      sources.length < 2 ? null : Int32Array.from(sources.splice(0, sources.length >> 1)),
    merge: (loot) => loot.forEach((source) => sources.push(source)),
  };
}

export default function main(shmem: Shmem, [scale = '8']: string[] = []): void {
  if (!/^([1-9]|1\d|20)$/.test(scale)) throw new Error(`SCALE must be 1 to 20, not ${scale}`);
  const graph = rmat(Number(scale));
  const vertices = [...graph.keys()];
  const mine = vertices.filter((v) => Math.floor((v * shmem.nPes) / graph.length) === shmem.myPe);
  const { result: scores } = processBag(shmem, bagOf(graph, mine), {
    balancer: 'lifeline',
    grain: 4,
    lootBytes: Int32Array.BYTES_PER_ELEMENT * graph.length,
  });

  if (shmem.myPe !== 0) return;
  const expected = new Float64Array(graph.length);
  for (const source of vertices) addPathsFrom(graph, source, expected);
  // The sums are the same but for their order.
  const wrong = expected.findIndex((score, v) => !(Math.abs(scores[v] - score) <= 1e-9 * score));
  if (wrong >= 0) throw new Error(`vertex ${wrong} has ${scores[wrong]}, not ${expected[wrong]}`);
  const top = vertices.reduce((a, b) => (scores[b] > scores[a] ? b : a));
  console.log(`Of ${graph.length} vertices, ${top} is the most central: ${scores[top].toFixed(1)}`);
}
