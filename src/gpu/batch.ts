// Tasks of one class and one scope, on their way through a device. All that the device reads or
// writes of them lies in one local block:
//
//     | report | control | header | tasks | table | results | spawned tasks |

import type { Pe } from '../core/pe.js';
import { PgasError } from '../errors.js';
import { readArguments } from '../tasks/field.js';
import { Ticket } from './device.js';
import { isAliased, Operands, type Tiles } from './operands.js';
import { Control, CONTROL_WORDS, type Dispatch, Report } from './requests.js';
import type { Signature } from './signature.js';
import { HEADER_WORDS, WORKGROUP_SIZE } from './wgsl.js';

/** A class of tasks, as its device's host sees it. Addresses are those of packed tasks and results. */
export interface DeviceClass {
  record: number;
  kernel: number;
  signature: Signature;
  tiles?: Tiles;
  resultWords: number;
  /** The most that a task spawns. */
  spawns: number;
  /** The program's count of a task's workgroups. Without it, a task is one invocation. */
  workgroupsOf?: (...args: never[]) => number;
  /** Called once for each task that the device has run. */
  deliver?: (task: number, result: number) => void;
  /** Queues a task that the kernel has spawned. Default: as it is, on this PE. */
  spawn?: (task: number) => void;
  /** Set once the device is to take no more of its tasks. */
  isRetired?: boolean;
  /** How many tasks each task of the last batch spawned. */
  fertility?: number;
}

/** WebGPU's limit on each dimension of a dispatch. */
export const MOST_WORKGROUPS = 65_535;
const HEADER = Report.Control + CONTROL_WORDS;
const TASKS = HEADER + HEADER_WORDS;
/**
 * A task goes to a CPU if gathering its operands fails with one of these. There its body reports a
 * freed reference itself, and may not need the local copy for which the heap had no room.
 */
const LEFT_TO_CPUS = ['USE_AFTER_FREE', 'HEAP_EXHAUSTED'];
/** A batch takes no further task once its operands have this many words, so that batches can overlap. */
const ENOUGH_WORDS = 2 ** 24;

const rowWordsOf = (kind: DeviceClass): number =>
  kind.signature.rowWords + (kind.workgroupsOf ? 1 : 0);

function wordsPerTask(kind: DeviceClass): number {
  return (1 + kind.spawns) * kind.signature.words + rowWordsOf(kind) + kind.resultWords;
}

export class Batch {
  readonly kind: DeviceClass;
  readonly scope: number;
  readonly ticket: Ticket;
  /** Set by `admit`. */
  count = 0;
  /** Set by `admit`, if the first task that it left out must fail with this error. */
  failure: { error: unknown } | undefined;
  readonly #pe: Pe;
  #operands: Operands;
  #workgroups: number[] = [];
  // Indices in the ticket's words.
  readonly #table: number;
  readonly #results: number;
  readonly #spawned: number;

  /** The most tasks that a batch of `words` can have, and at least one. */
  static capacity(kind: DeviceClass, words: number): number {
    const dispatchable = MOST_WORKGROUPS * (kind.workgroupsOf ? 1 : WORKGROUP_SIZE);
    return Math.max(Math.min(Math.floor(words / wordsPerTask(kind)), dispatchable), 1);
  }

  constructor(pe: Pe, kind: DeviceClass, scope: number, capacity: number) {
    this.kind = kind;
    this.scope = scope;
    this.ticket = new Ticket(pe, CONTROL_WORDS + HEADER_WORDS + capacity * wordsPerTask(kind));
    this.#pe = pe;
    this.#operands = new Operands(pe, kind.signature, kind.tiles);
    this.#table = TASKS + capacity * kind.signature.words;
    this.#results = this.#table + capacity * rowWordsOf(kind);
    this.#spawned = this.#results + capacity * kind.resultWords;
  }

  /** The caller packs tasks here. */
  taskAt(index: number): number {
    return this.#addressOf(TASKS + index * this.kind.signature.words);
  }

  resultAt(index: number): number {
    return this.#addressOf(this.#results + index * this.kind.resultWords);
  }

  spawnedAt(index: number): number {
    return this.#addressOf(this.#spawned + index * this.kind.signature.words);
  }

  get spawnedCount(): number {
    return this.ticket.words[Report.Control + Control.Count] >>> 0;
  }

  /** Admits as many of the first `offered` tasks as a buffer of `mostWords` has room for, or none. */
  admit(offered: number, mostWords: number): void {
    const { signature, workgroupsOf } = this.kind;
    const room = mostWords - offered * wordsPerTask(this.kind);
    if (rowWordsOf(this.kind) === 0 && room >= 0) return void (this.count = offered);
    let isInProgram = false;
    try {
      for (; this.count < offered && this.#operands.words < ENOUGH_WORDS; this.count++) {
        const args = readArguments(signature.fields, this.taskAt(this.count) - this.#pe.segment);
        if (isAliased(signature, args) || !this.#operands.add(args, room)) return;
        isInProgram = true;
        if (workgroupsOf) this.#workgroups[this.count] ??= workgroupsOf(...args);
        isInProgram = false;
      }
    } catch (error) {
      const isLeftToCpus =
        !isInProgram && error instanceof PgasError && LEFT_TO_CPUS.includes(error.code);
      this.failure = isLeftToCpus ? undefined : { error };
      // The operands may include some of the failed task's, so gather them again without it.
      const admissible = this.count;
      this.#operands.free();
      this.#operands = new Operands(this.#pe, signature, this.kind.tiles);
      this.#workgroups.splice(admissible);
      this.count = 0;
      this.admit(admissible, mostWords);
    }
  }

  encode(): Dispatch {
    const { kind, count } = this;
    const { words } = this.ticket;
    const operands = this.#operands;
    const rowWords = rowWordsOf(kind);
    const resultWords = count * kind.resultWords;
    const capacity = count * kind.spawns;
    words.fill(0, Report.Control, HEADER);
    words.set([count, operands.words, operands.words + resultWords, capacity], HEADER);
    operands.fill(words.subarray(this.#table), rowWords);
    this.#workgroups.forEach((groups, i) => (words[this.#table + (i + 1) * rowWords - 1] = groups));

    const { reads, updates, overwrites } = operands.regions;
    // Guess how many tasks will be spawned: fetching too few costs another round trip, and fetching
    // the whole capacity would mostly copy unused words.
    const expected = Math.min(
      Math.ceil(1.5 * count * (kind.fertility ?? kind.spawns)) + 64,
      capacity,
    );
    return {
      type: 'dispatch',
      kernel: kind.kernel,
      workgroups: kind.workgroupsOf
        ? [this.#workgroups.reduce((a, b) => Math.max(a, b)), count]
        : [Math.ceil(count / WORKGROUP_SIZE), 1],
      input: [
        ...[this.#addressOf(HEADER), HEADER_WORDS + count * kind.signature.words],
        ...[this.#addressOf(this.#table), count * rowWords],
      ],
      controlWords: CONTROL_WORDS,
      reads: reads.spans,
      updates: updates.spans,
      tiles: operands.planTiles(),
      overwrites: overwrites.spans.concat(this.resultAt(0), resultWords),
      spawned: { address: this.spawnedAt(0), words: kind.signature.words, capacity, expected },
    };
  }

  /** For a batch that has run: completes its writes, or throws what its kernel did wrong. */
  complete(): void {
    const { kind, count, spawnedCount } = this;
    checkWrites(this.ticket);
    if (spawnedCount > count * kind.spawns) {
      throw new PgasError(
        'BAD_GPU_KERNEL',
        `${count} tasks spawned ${spawnedCount} on the device, but spawns allows ${kind.spawns} each`,
      );
    }
    kind.fertility = spawnedCount / count;
    this.#operands.writeBack();
  }

  free(): void {
    this.#operands.free();
    this.ticket.free();
  }

  #addressOf(index: number): number {
    return this.ticket.address + 4 * index;
  }
}

export function checkWrites({ words }: Ticket): void {
  if (words[Report.Control + Control.Fault] === 0) return;
  throw new PgasError(
    'BAD_GPU_KERNEL',
    'the kernel wrote to a reference that neither updates nor overwrites lists',
  );
}
