// SSCA2's directed R-MAT graph, in compressed rows, with no loops and no repeated edges.

import { alloc, free } from '../index';
import { nextRandom, RANDOM_MODULUS } from './abi';

const DRAWS_PER_VERTEX: u32 = 8;

let random: f64;

/** Descends into one quadrant of the matrix after another, with odds 55:10:10:25. Row, then column. */
function drawEdge(scale: u32): u64 {
  let edge: u64 = 0;
  for (let bit: u32 = 0; bit < scale; bit++) {
    random = nextRandom(random);
    const dice = random / RANDOM_MODULUS;
    const quadrant: u64 = dice < 0.55 ? 0 : dice < 0.65 ? 1 : dice < 0.75 ? 2 : 3;
    edge = (edge << 1) | ((quadrant >> 1) << 32) | (quadrant & 1);
  }
  return edge;
}


@unmanaged
export class Graph {
  private vertices: u32;
  private starts: usize;
  private targets: usize;

  /** Collective. Every PE gets the same one. */
  static generate(scale: u32, seed: f64): Graph {
    const graph = changetype<Graph>(alloc<u8>(offsetof<Graph>()));
    graph.vertices = 1 << scale;
    graph.starts = alloc<u32>(graph.vertices + 1);
    graph.targets = alloc<u32>(DRAWS_PER_VERTEX << scale);
    graph.fillRows(scale, seed);
    graph.dropRepeats();
    return graph;
  }

  /** Collective. */
  free(): void {
    free(this.targets);
    free(this.starts);
    free(changetype<usize>(this));
  }

  /** A vertex's edges end where the next one's start. */
  @inline
  firstEdge(vertex: u32): u32 {
    return load<u32>(this.starts + 4 * vertex);
  }


  @inline
  target(edge: u32): u32 {
    return load<u32>(this.targets + 4 * edge);
  }

  /** Returns the new start. */
  private moveStart(vertex: u32, by: i32): u32 {
    store<u32>(this.starts + 4 * vertex, this.firstEdge(vertex) + by);
    return this.firstEdge(vertex);
  }

  /** A counting sort. The edges are drawn twice, which saves keeping a list of them. */
  private fillRows(scale: u32, seed: f64): void {
    const draws = DRAWS_PER_VERTEX << scale;
    random = seed;
    for (let i: u32 = 0; i < draws; i++) this.moveStart(<u32>(drawEdge(scale) >> 32), 1);
    for (let v: u32 = 1; v <= this.vertices; v++) this.moveStart(v, this.firstEdge(v - 1));
    random = seed;
    for (let i: u32 = 0; i < draws; i++) {
      const edge = drawEdge(scale);
      store<u32>(this.targets + 4 * this.moveStart(<u32>(edge >> 32), -1), <u32>edge);
    }
  }

  private dropRepeats(): void {
    /** For each vertex: the last row that has named it, plus one. */
    const namedBy = alloc<u32>(this.vertices);
    let kept: u32 = 0;
    for (let row: u32 = 0, edge: u32 = 0; row < this.vertices; row++) {
      store<u32>(this.starts + 4 * row, kept);
      for (; edge < this.firstEdge(row + 1); edge++) {
        const to = this.target(edge);
        if (to == row || load<u32>(namedBy + 4 * to) == row + 1) continue;
        store<u32>(namedBy + 4 * to, row + 1);
        store<u32>(this.targets + 4 * kept++, to);
      }
    }
    store<u32>(this.starts + 4 * this.vertices, kept);
    free(namedBy);
  }
}
