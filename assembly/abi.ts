// What the AssemblyScript core and the TypeScript shim must agree on. Both compilers read this
// file, so it holds only constants.

/** Bytes in a cache line. Words that different PEs write are kept this far apart. */
export const LINE = 64;

// The memory: the core's static data, kernels' static data, job-wide words, a segment per PE,
// and then the arena.
export const KERNEL_DATA_START = 0x10000;
export const KERNEL_DATA_END = 0x100000;
/** Set by the launcher to make every sleeping or scheduling PE stop. */
export const STOP_FLAG = KERNEL_DATA_END;
export const FUTEXES_START = STOP_FLAG + LINE;
export const FUTEX_COUNT = 1024;
export const SEGMENTS_START = 0x120000;
/** A 32-bit word for each KERNEL_PAGE of static data, which says whose it is. */
export const KERNEL_CLAIMS = FUTEXES_START + FUTEX_COUNT * LINE;
export const KERNEL_PAGE = 0x1000;
/** The arena's record. Its first word is the memory's size in pages, if the arena has grown it. */
export const ARENA_STATE = SEGMENTS_START - 2 * LINE;
export const ARENA_LOCK = ARENA_STATE + LINE;
export const WASM_PAGE = 0x10000;

// A segment: status, statistics, scratch space, the core's own records, then the heap. Each part
// follows the last, and sync/start.ts fails the build if one outgrows its room.
export const STATUS_OFFSET = 0;
export const STATUS_BYTES = 2 * LINE;
export const STATS_OFFSET = STATUS_OFFSET + STATUS_BYTES;
export const STATS_BYTES = 3 * LINE;
export const SCRATCH_OFFSET = STATS_OFFSET + STATS_BYTES;
export const SCRATCH_BYTES = 0x4000;
export const HEAP_STATE_OFFSET = SCRATCH_OFFSET + SCRATCH_BYTES;
export const HEAP_STATE_BYTES = LINE;
export const FREED_BLOCKS_OFFSET = HEAP_STATE_OFFSET + HEAP_STATE_BYTES;
export const FREED_BLOCKS_ROOM = 2 * LINE;
export const WARM_CALL_OFFSET = FREED_BLOCKS_OFFSET + FREED_BLOCKS_ROOM;
export const WARM_CALL_BYTES = LINE;
/** A PE's use of the arena shares that line. */
export const ARENA_USER_OFFSET = WARM_CALL_OFFSET + 32;
export const TEAMS_OFFSET = WARM_CALL_OFFSET + WARM_CALL_BYTES;
export const MAX_TEAMS = 64;
/** A team's record, a line for each round of its barrier (enough for 2^14 PEs), and one for data. */
export const TEAM_BYTES = 16 * LINE;
export const HEAP_OFFSET = TEAMS_OFFSET + MAX_TEAMS * TEAM_BYTES;
/** A PE's record for parallel loops follows its heap. */
export const LOOP_STATE_BYTES = 12 * LINE;
/** A segment's size is a multiple of this, and of larger alignments if its heap could meet them. */
export const SEGMENT_ALIGNMENT = 0x1000;
export const MAX_ALIGNMENT = 0x800000;

/** Local blocks are multiples of this, so that every hole has room for a `Span`. */
export const LOCAL_UNIT = 32;
export const LOCAL_HEADER_BYTES = 16;

/** The first word at ARENA_USER_OFFSET. A PE that the caller has barred can be stopped outside the allocator. */
export const enum ArenaGate {
  Open,
  Inside,
  Barred,
}

export const MAX_RING_SLOTS = 1 << 19;
export const MAX_TASK_BYTES = 1024;
export const MAX_TASK_CLASSES = 128;

/** The 64-bit words in which a PE says what it is waiting for. */
export const enum Status {
  /** Counts waits begun. */
  Serial,
  /** Counts sleeps. If it advances while Serial does not, the PE is still in the same wait. */
  Polls,
  /** The one PE that can end the wait, or -1. */
  Peer,
  /** A `Call`, followed by its CALL_ARGUMENTS arguments. */
  Call,
  /** While the PE runs a pool's tasks, that pool's address; otherwise zero. */
  Processing = 8,
  /** A scalar on its way to or from a transport. */
  Staging,
  /** After a mismatch, the partner's call and arguments. */
  OtherCall,
  /** Counts the barriers of all PEs that this one has entered. */
  WorldBarriers = 15,
}
export const CALL_ARGUMENTS = 4;

/** Calls that can block. Their arguments are spelled out in src/core/calls.ts. */
export const enum Call {
  None,
  BarrierAll,
  Alloc,
  Realloc,
  Free,
  WaitUntil,
  WaitSet,
  Sync,
  SplitStrided,
  Split2d,
  Destroy,
  Broadcast,
  Collect,
  Fcollect,
  Alltoall,
  Reduce,
  Inscan,
  Exscan,
  NewLock,
  Acquire,
  NewPool,
  Process,
  NewAccumulator,
  NewBound,
  ParallelFor,
  Join,
  Algorithm,
  ReduceValue,
  BroadcastValue,
  Exchange,
  UpdateGhosts,
}

export const enum Algorithm {
  Sort,
  Scan,
  Filter,
  Fold,
}

/** A sort has fewer splitters than 2 to this power. */
export const MOST_SPLITTER_LEVELS = 10;

/** Errors that the core raises. Their messages are in src/core/faults.ts. */
export const enum Fault {
  Stopped,
  HeapExhausted,
  QueueExhausted,
  BadFree,
  Mismatch,
  BadSplit,
  TooManyTeams,
  PermanentTeam,
  BadRoot,
  BadReduction,
  Overlap,
  DestTooShort,
  CollectiveInTask,
  LockNotHeld,
  LockAlreadyHeld,
  DefineInTask,
  TooManyClasses,
  BadPe,
  FreedPool,
  CancelOutsideTask,
  BadMembers,
  BadResult,
  BadCapacity,
  UnknownOption,
  /** Its detail is the value times SETTING_BASE, plus the option. */
  BadSetting,
  BarrierWithoutStealing,
  BadAlignment,
  LocalHeapExhausted,
  NotInTask,
  BadHandle,
  TooManyForks,
  TooManyScopes,
  /** Its detail is the option. */
  UnsuitableSetting,
  CollectiveInAnyCall,
  NothingToTake,
}

/** Lapses that the core reports and lets pass. Their messages are in src/core/warnings.ts. */
export const enum Warning {
  FreedHeldLock,
}

/** Element types, one for each kind of typed array. */
export const enum Type {
  I8,
  U8,
  U8Clamped,
  I16,
  U16,
  I32,
  U32,
  F32,
  I64,
  U64,
  F64,
}

/** Atomic memory operations. */
export const enum Amo {
  Fetch,
  Swap,
  CompareSwap,
  Add,
  And,
  Or,
  Xor,
  /** Its operand and its result are the bits of a float of that size. */
  AddFloat,
}

/** How a wait or a test compares an element, on the left, with a value. */
export const enum Compare {
  Eq,
  Ne,
  Lt,
  Le,
  Gt,
  Ge,
}

/** How many elements of a set a wait is for. */
export const enum Quantifier {
  All,
  Any,
  Some,
}

/** What a wait finds at one element of its set. */
export const enum Probe {
  Excluded,
  Pending,
  Satisfied,
}

/** How values are combined. The bitwise operations are for integers. */
export const enum Reduction {
  Sum,
  Prod,
  Min,
  Max,
  And,
  Or,
  Xor,
  /** Of floats, in pairs of a real and an imaginary part. */
  ComplexProd,
}

/** A lock's algorithm. Ticket and MCS locks serve PEs in order of arrival. */
export const enum LockKind {
  Spin,
  Ticket,
  Mcs,
}

/** Where in its copy of a lock a PE notes that it is the holder. */
export const LOCK_HELD_OFFSET = 4;

/** The settings of a task pool. Zero is each one's default. */
export const enum Option {
  Queue,
  Lock,
  /** Slots in the ring: a power of two. */
  Capacity,
  Balancer,
  Victim,
  Amount,
  /** Tasks in a chunk. */
  Chunk,
  Termination,
  /** The w of lifelines: steals that a thief tries before it lies dormant. */
  RandomSteals,
  /** The z of lifelines: dimensions of the hypercube. */
  Dimensions,
  Release,
  /** Tasks that a release leaves private. */
  Keep,
  /** A PE that has fewer tasks than this steals ahead of need. */
  StealBelow,
  /** Tasks that a PE runs between two polls for steal requests. */
  PollInterval,
  /** Tasks that a PE runs between two releases to the manager of `Balancer.Sharing`. */
  ReleaseInterval,
  /** How many times a steal request may be forwarded. */
  Hops,
  Offer,
  GpuSteal,
  /** Under `Amount.Hierarchical`, each level's chunk is this many times that of the level below. */
  ChunkGrowth,
  Between,
  /** Under `Between.Nodes`, a thief asks only a node that has this many tasks queued. */
  LoadThreshold,
  /** @internal */
  Count,
}

/** A `BadSetting` has room for the options below this. Kernels of every release use the same number. */
export const SETTING_BASE = 16;

/** How the hosts of GPUs steal from each other the tasks that favour a GPU. */
export const enum GpuSteal {
  None,
  /** As soon as a host has none of them waiting, even if its CPU has work. */
  GpuEnded,
  /** Once a host has no task at all. It gets other tasks too. */
  DoubleEnded,
}

/** When a PE shares tasks with the idle PEs of its node, under `Balancer.Stealing`. */
export const enum Offer {
  /** At once, even in mid-task, and it wakes those that sleep. */
  Eager,
  /** As in the papers: between its tasks, and only if nothing is shared. */
  Lazy,
}

/** What thieves steal from. */
export const enum Queue {
  Sws,
  Sdc,
  /** Unsplit, with a lock for every task. */
  Locked,
  /** SDC, but a spawn that finds the ring full runs tasks until there is room. */
  Bounded,
  /** Out of thieves' reach, so its owner hands tasks out. */
  Private,
}

/** A bounded queue nests this many tasks inside one another, and then spills. */
export const MAX_INLINE_DEPTH = 32;

/** How tasks get to idle PEs. From `Request` on, victims send their tasks themselves. */
export const enum Balancer {
  Stealing,
  Lifeline,
  Hybrid,
  Request,
  SuccessOnly,
  Sharing,
  Central,
}

/** What the owner of a split queue shares. */
export const enum Release {
  /** The older half, when nothing is shared. */
  Half,
  /** The oldest task, when nothing is shared. */
  One,
  /** Every task, before it starts the next. SWS cannot. */
  All,
  /** Every whole chunk but one. Thieves take only whole chunks. */
  Chunks,
}

// What `Option.ReleaseInterval` is unless it is set, and `Option.StealBelow` for a hybrid's leaders.
export const DEFAULT_RELEASE_INTERVAL = 128;
export const HYBRID_STEAL_BELOW = 2;
export const MAX_HOPS = 255;

/** Who sends and answers the requests of `Balancer.Request` and `Balancer.SuccessOnly`. */
export const enum Between {
  Pes,
  /** Each node's first PE does. Within a node, PEs steal from SDC queues. */
  Nodes,
}

/** Whom a thief tries. */
export const enum Victim {
  Random,
  Hierarchical,
  Last,
  /** The PE with the most tasks: on the thief's node, or else on one chosen at random. */
  MostLoaded,
}

/** How much a thief gets. */
export const enum Amount {
  Half,
  Chunk,
  Hierarchical,
}

/** Tasks in a chunk, unless `Option.Chunk` is set. */
export const DEFAULT_CHUNK = 8;

/** How the end of a run is detected. */
export const enum Termination {
  Tree,
  Ring,
  Barrier,
  /** A barrier for `Balancer.Request`, whose thieves then probe before they ask. */
  Streamlined,
}

/** How an SDC thief takes its victim's lock. */
export const enum LockScheme {
  Aborting,
  Spin,
  Ticket,
}

/** The 64-bit counters of a PE's latest `process()`. Times are in nanoseconds. */
export const enum Stat {
  Tasks,
  Steals,
  StolenTasks,
  FailedSteals,
  AbortedSteals,
  WorkTime,
  StealTime,
  SearchTime,
  /** For a workload to show how far it has come, in a unit of its own. */
  Progress,
  /** Not a total: the tasks in its ring when its latest turn began. */
  Queued,
  RequestsSent,
  RequestsReceived,
  RequestsForwarded,
  LifelineRequestsSent,
  LifelineRequestsReceived,
  LifelineSteals,
  SentTasks,
  /** A part of `WorkTime`. */
  SendTime,
  Count,
}

/** What a traced PE waits for. A span's kind is one of these or a `Stat`, so their values differ. */
export const enum Wait {
  Barrier = 256,
  Lock,
  /** For a value in its own memory: `waitUntil` and its like. */
  Value,
}

/** Where a local block may lie. */
export const enum Placement {
  /** In its PE's heap, which JavaScript's oldest views of the memory cover. */
  Heap,
  HeapOrArena,
  /** If all else is full, also in the last of the heap, which is kept for the scheduler. */
  Spare,
}

/** In the reference to a task's error: the heap had no room for the error, so there is no block. */
export const ERROR_NOT_STORED = 1;

/** What came of encoding a fork's arguments for other PEs. */
export const enum Encoding {
  Done,
  /** The heap is full, so the fork stays on its PE. */
  NoRoom,
  /** The fork has failed, and its record has a reference to the error. */
  Failed,
}

// JavaScript forks and joins without a call into Wasm, so it knows pool/fork-stack.ts's records.

/** The first 32-bit words of a `ForkStack`. */
export const enum ForkStackWord {
  Top,
  Base,
  Limit,
  Stride,
  UntilPoll,
  Watched,
  Seen,
  Attention,
  Start,
  SerialStep,
}

/** Byte offsets in a `Fork`. Its state and flags follow the class, and are zero while it is private. */
export const enum ForkField {
  Handle = 0,
  Class = 4,
  State = 5,
  Failed = 7,
  Data = 16,
}

export const enum ForkState {
  /** Only its parent knows of it. */
  Private,
  /** Behind a fence. */
  Held,
  /** It is a task in some queue, or runs as one. */
  Published,
  /** Its parent is running it. */
  Running,
  Done,
  Joined,
  /** Not a fork, but a fence that has not opened. */
  Fence,
}

// A handle is 30 bits, which engines never box: the low bits of its record's address in 16-byte
// units, and above them a serial number, which each fork that uses the record advances.
export const HANDLE_PLACE_MASK = (1 << 21) - 1;
export const HANDLE_SERIAL_STEP = 1 << 21;
export const HANDLE_SERIAL_MASK = (1 << 30) - HANDLE_SERIAL_STEP;

/** A hash table's entry, in 32-bit words: its value, a float64; its key's length; its links; its key in UTF-16. */
export const enum EntryWord {
  KeyLength = 2,
  Links = 3,
}

/** In a bucket's tree, digits of this many bits lead to a key. They are its hash times the factor. */
export const TREE_DIGIT_BITS = 2;
export const TREE_PATH_FACTOR = 0x9e3779b1;

/** What the core did with one key of a hash table's batch. */
export const enum Outcome {
  Done,
  Absent,
  /** Its bucket was taken, or there was no free entry. */
  Left,
}
