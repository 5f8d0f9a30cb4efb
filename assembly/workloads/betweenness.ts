// Betweenness centrality by Brandes's algorithm, as GLB runs SSCA2's fourth kernel: every PE has the
// whole graph, and starts with a block of the source vertices.

import {
  alloc,
  free,
  myPe,
  nPes,
  reduce,
  Reduction,
  reportProgress,
  spend,
  TaskPool,
  Team,
} from '../index';
import { BetweennessParameter, BetweennessResult } from './abi';
import { Block } from './block';
import { Graph } from './rmat';

/** Following one edge, on a simulated core. Assumed. */
const EDGE_NS: f64 = 3;

/** What the search from one source knows of a vertex. */
@unmanaged
class Visit {
  /** How many shortest paths lead to it. It is 0 until the search gets there. */
  paths: f64;
  /** Its share of the shortest paths to the vertices beyond it. */
  dependency: f64;
  distance: u32;
  /** This field is a list of its own: the vertices in the order in which they were reached. */
  reached: u32;
}

let graph = changetype<Graph>(0);
let visits: usize;
let scores: usize;

let pool = changetype<TaskPool>(0);
/** In edges, or 0 if a search never polls. */
let pollEdges: u32;
let edgesSincePoll: u32;

let sources: u64;
/** Sources are numbered from 1, so this sum shows one searched twice in place of one that was lost. */
let checksum: u32;
let innerVertices: u64;


@inline
function visit(vertex: u32): Visit {
  return changetype<Visit>(visits + vertex * offsetof<Visit>());
}


@inline
function score(vertex: u32): usize {
  return scores + vertex * sizeof<f64>();
}

/** A search has followed a vertex's edges. GLB interrupts it here, to answer thieves. */
@inline
function followed(edges: u32): void {
  edgesSincePoll += edges;
  if (pollEdges == 0 || edgesSincePoll < pollEdges) return;
  spendEdges();
  pool.poll();
}

function spendEdges(): void {
  spend(EDGE_NS * edgesSincePoll);
  edgesSincePoll = 0;
}

/** Breadth first. Returns how many vertices it has reached. */
function countPaths(source: u32): u32 {
  visit(source).paths = 1;
  visit(source).distance = 0;
  visit(0).reached = source;
  let reached: u32 = 1;
  for (let i: u32 = 0; i < reached; i++) {
    const vertex = visit(i).reached;
    const from = visit(vertex);
    const end = graph.firstEdge(vertex + 1);
    for (let edge = graph.firstEdge(vertex); edge < end; edge++) {
      const to = visit(graph.target(edge));
      if (to.paths == 0) {
        to.distance = from.distance + 1;
        innerVertices += from.distance;
        visit(reached++).reached = graph.target(edge);
      }
      if (to.distance == from.distance + 1) to.paths += from.paths;
    }
    if (i > 0) followed(end - graph.firstEdge(vertex));
  }
  return reached;
}

/** Farthest first, and never the source. */
function addDependencies(reached: u32): void {
  for (let i = reached - 1; i > 0; i--) {
    const vertex = visit(i).reached;
    const from = visit(vertex);
    let perPath: f64 = 0;
    const end = graph.firstEdge(vertex + 1);
    for (let edge = graph.firstEdge(vertex); edge < end; edge++) {
      const to = visit(graph.target(edge));
      if (to.distance == from.distance + 1) perPath += (1 + to.dependency) / to.paths;
    }
    from.dependency = from.paths * perPath;
    store<f64>(score(vertex), load<f64>(score(vertex)) + from.dependency);
    followed(end - graph.firstEdge(vertex));
  }
}


@unmanaged
class Sources {
  first: u32;
  end: u32;

  run(): void {
    for (let source = this.first; source < this.end; source++) {
      const reached = countPaths(source);
      addDependencies(reached);
      spendEdges();
      for (let i: u32 = 0; i < reached; i++) visit(visit(i).reached).paths = 0;
      sources++;
      checksum += source + 1;
      reportProgress(1);
    }
  }
}

export function betweenness(block: Block): void {
  const scale = <u32>block.parameter(BetweennessParameter.Scale);
  const grain = <u32>block.parameter(BetweennessParameter.Grain);
  const vertices: u32 = 1 << scale;
  graph = Graph.generate(scale, block.parameter(BetweennessParameter.Seed));
  visits = alloc<u8>(vertices * offsetof<Visit>());
  scores = alloc<f64>(vertices);
  sources = innerVertices = checksum = 0;

  pollEdges = <u32>block.parameter(BetweennessParameter.PollEdges);
  pool = block.createPool();
  const tasks = pool.define<Sources>();
  const end = <u32>((<u64>vertices * (myPe + 1)) / nPes);
  for (let first = <u32>((<u64>vertices * myPe) / nPes); first < end; first += grain) {
    const task = tasks.spawn();
    task.first = first;
    task.end = min(first + grain, end);
  }
  pool.process();
  pool.free();

  reduce<f64>(Team.world, Reduction.Sum, scores, scores, vertices);
  report(block, vertices);
  free(scores);
  free(visits);
  graph.free();
}

function report(block: Block, vertices: u32): void {
  let top: u32 = 0;
  let total: f64 = 0;
  for (let vertex: u32 = 0; vertex < vertices; vertex++) {
    total += load<f64>(score(vertex));
    if (load<f64>(score(vertex)) > load<f64>(score(top))) top = vertex;
  }
  block.setResult(BetweennessResult.Sources, <f64>sources);
  block.setResult(BetweennessResult.Checksum, checksum);
  block.setResult(BetweennessResult.InnerVertices, <f64>innerVertices);
  block.setResult(BetweennessResult.Edges, graph.firstEdge(vertices));
  block.setResult(BetweennessResult.TotalScore, total);
  block.setResult(BetweennessResult.TopVertex, top);
  block.setResult(BetweennessResult.TopScore, load<f64>(score(top)));
}
