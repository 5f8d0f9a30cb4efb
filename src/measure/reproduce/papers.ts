// The papers, and what runs each of them here.

export interface Paper {
  citation: string;
  title: string;
  /** Code is in backticks. */
  here: string;
}

export const PAPERS = {
  sws: {
    citation: 'Cartier, Dinan and Larkins, 2021',
    title: 'Optimizing Work Stealing Communication with Structured Atomic Operations',
    here: '`--preset sws`; `pgas study`, `pgas bpc`',
  },
  scioto: {
    citation: 'Dinan et al., 2009',
    title: 'Scalable Work Stealing',
    here: '`--preset scioto`, with `--lock`; `pgas bpc`, `pgas madness`',
  },
  uts: {
    citation: 'Prins et al., 2003',
    title: 'UPC Implementation of an Unbalanced Tree Search Benchmark',
    here: '`pgas uts T3-2003 --preset upc-sharedmem`',
  },
  mpi: {
    citation: 'Dinan et al., 2007',
    title: 'Dynamic Load Balancing of Unbalanced Computations Using Message Passing',
    here: '`--preset mpi-stealing`, `--preset mpi-sharing`',
  },
  upc: {
    citation: 'Olivier and Prins, 2008',
    title: 'Scalable Dynamic Load Balancing Using UPC',
    here: '`--preset upc-distmem`, `--preset upc-sharedmem`',
  },
  hotslaw: {
    citation: 'Min, Iancu and Yelick, 2011',
    title: 'Hierarchical Work Stealing on Manycore Clusters',
    here: '`--preset hotslaw`, with `--domains` and `--chunk-growth`; `pgas fib`, `pgas sparselu`',
  },
  successOnly: {
    citation: 'Kumar et al., 2016',
    title: 'Optimized Distributed Work-Stealing',
    here: '`--preset habanero`, `--preset habanero-baseline`, with `--load-threshold`',
  },
  lifelines: {
    citation: 'Saraswat et al., 2011',
    title: 'Lifeline-based Global Load Balancing',
    here: '`--preset glb`, with `--random-steals` and `--dimensions`',
  },
  glb: {
    citation: 'Zhang et al., 2013',
    title: 'GLB: Lifeline-based Global Load Balancing library in X10',
    here: '`--preset glb`; task bags; `pool.poll`; `pgas betweenness --poll-edges`',
  },
  glbChapel: {
    citation: 'Postigo Perez, 2015',
    title: 'Ein Framework für globale Lastbalancierung',
    here: '`--preset glb`; task bags',
  },
  glbSplitQueue: {
    citation: 'Werner, 2022',
    title:
      'Anwendung einer SplitQueue Datenstruktur auf Work Stealing in Laufzeitsystemen taskbasierter paralleler Programmiersystemen',
    here: '`--preset glb-sws`; `--victim most-loaded`',
  },
  apgas: {
    citation: 'Posner and Fohry, 2018',
    title: 'Hybrid work stealing of locality-flexible and cancelable tasks for the APGAS library',
    here: '`--preset apgas`; `pool.finish` and its `cancel`; `pgas tsp`',
  },
  pureLifelines: {
    citation: 'Reitz, Hardenbicker and Fohry',
    title: 'Comparison of Load Balancing Schemes for Asynchronous Many-Task Runtimes',
    here: '`--preset glb`, `--preset glb-hybrid`; `pgas syn`',
  },
  apgasMpi: {
    citation: 'Hildebrandt, 2020',
    title:
      'Entwicklung einer Netzwerkschicht für ein Java-basiertes Programmiersystem aus dem Bereich des Hochleistungsrechnens',
    here: '`--transport mpi`; `pool.finish`, `spawnOn` and `at`',
  },
  openMp: {
    citation: 'Wirz, Süß and Leopold',
    title:
      'A Comparison of Task Pool Variants in OpenMP and a Proposal for a Solution to the Busy Waiting Problem',
    here: '`--preset sq1`, `sdq1`, `dq8`, `dq9` and `dq9-1`',
  },
  chapelX10: {
    citation: 'Luke, 2012',
    title:
      'Experimenteller Vergleich paralleler Programmiersprachen mit partitioniertem globalen Speicher anhand ausgewählter Beispielprogramme',
    here: '`DistributedArray`; `examples/mandelbrot.ts`, `examples/gauss.ts`. It makes no claim about speed.',
  },
  dataflow: {
    citation: 'John, Milthorpe and Strazdins',
    title: 'Distributed Work Stealing in a Task-Based Dataflow Runtime',
    here: '`TaskGraph`; `pgas cholesky --half-empty`',
  },
  elastic: {
    citation: 'John et al.',
    title: 'Elasticity in a Task-based Dataflow Runtime Through Inter-node GPU Work Stealing',
    here: '`--preset parsec`; `pgas gemm`, `pgas cholesky --members`; `gpu.defineGraphTask`',
  },
  sciotoAcc: {
    citation: 'Arifat et al., 2015',
    title:
      'Work stealing for GPU-accelerated parallel programs in a global address space framework',
    here: 'Preset `scioto-acc`; `pgas uts --gpu`, `pgas gemm --gpu`',
  },
  insideGpus: {
    citation: 'Toss, 2011',
    title: 'Work Stealing Inside GPUs',
    here: '`defineLoop`, `defineRecursion`, `pgas bench gpu`; `parallelFor`, which steals ranges',
  },
} satisfies Record<string, Paper>;

export type PaperId = keyof typeof PAPERS;
