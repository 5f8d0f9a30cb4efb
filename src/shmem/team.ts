// Teams, their collectives, and their contexts.

import { Call } from '../../assembly/abi.js';
import { checkInteger, checkKeys, choose } from '../checks.js';
import { badPe, PgasError, show } from '../errors.js';
import { codesOf, REDUCTION_NAMES } from '../core/names.js';
import type { Pe } from '../core/pe.js';
import { checkLength, checkSameType, type TypedArray } from '../core/elements.js';
import type { Region } from '../core/registry.js';
import type { WithinContext } from '../core/transport.js';
import { Communicator } from './communicator.js';
import { countBlocks } from './strided.js';
import { broadcastValue, exchange, reduceValue } from './team-values.js';

/**
 * How a reduction or scan combines elements. The bitwise ones take integers only.
 *
 * @example
 * const op: ReduceOp = 'max';
 */
export type ReduceOp = 'sum' | 'prod' | 'min' | 'max' | 'and' | 'or' | 'xor';

const ARRAY_REDUCTIONS = codesOf(REDUCTION_NAMES);
const { complexProd: COMPLEX_PROD, ...REDUCTIONS } = ARRAY_REDUCTIONS;

const I32_MAX = 2 ** 31 - 1;

/**
 * What a split asks of its new team.
 *
 * @example
 * const config: TeamConfig = { numContexts: 2 };
 */
export interface TeamConfig {
  /** How many contexts the program means to make from it. Nothing needs reserving. Default: 0. */
  numContexts?: number;
}

function contextsOf(config: TeamConfig = {}): number {
  checkKeys('a team', config, ['numContexts']);
  return checkInteger('numContexts', config.numContexts ?? 0, 0, I32_MAX, 'BAD_OPTION');
}

/**
 * Some of the job's PEs, with ranks of their own. Every method but `translatePe`, `getConfig` and
 * `createContext` is collective over the team. A collective's `dest` and `source` are symmetric, and
 * start at the same place on every member.
 *
 * @example
 * const evens = shmem.world.splitStrided(0, 2, Math.ceil(shmem.nPes / 2));
 * evens?.reduce('sum', total, part);
 */
export class Team {
  /** This PE's rank in the team. */
  readonly myPe: number;
  /** The number of members. */
  readonly nPes: number;
  readonly #pe: Pe;
  readonly #contexts: number;
  #address: number;
  /** Made with its first context. */
  #members: Members | undefined;

  /** @internal */
  constructor(pe: Pe, address: number, contexts = 0) {
    this.#contexts = contexts;
    this.#pe = pe;
    this.#address = address;
    this.myPe = pe.core.teamRankOf(address, pe.rank);
    this.nPes = pe.core.teamSize(address);
  }

  /**
   * Waits for every member. Unlike `barrierAll`, it does not complete this PE's puts.
   *
   * @example
   * team.sync();
   */
  sync(): void {
    this.#pe.core.teamSync(this.#live());
  }

  /**
   * The team of `size` ranks, `stride` apart from `start` on. Null on the PEs that it leaves out.
   *
   * @example
   * const odds = shmem.world.splitStrided(1, 2, Math.floor(shmem.nPes / 2));
   */
  splitStrided(start: number, stride: number, size: number, config?: TeamConfig): Team | null {
    const contexts = contextsOf(config);
    for (const [name, value] of Object.entries({ start, stride, size })) {
      checkInteger(name, value, -I32_MAX, I32_MAX);
    }
    const address = this.#pe.core.splitStrided(this.#live(), start, stride, size);
    return address === 0 ? null : new Team(this.#pe, address, contexts);
  }

  /**
   * Lays the members out `xRange` to a row, and returns this PE's row and column.
   *
   * @example
   * const [row, column] = shmem.world.split2d(3);
   */
  split2d(xRange: number, xConfig?: TeamConfig, yConfig?: TeamConfig): [x: Team, y: Team] {
    const [xContexts, yContexts] = [contextsOf(xConfig), contextsOf(yConfig)];
    checkInteger('xRange', xRange, 1, I32_MAX);
    const row = new Team(this.#pe, this.#pe.core.splitRows(this.#live(), xRange), xContexts);
    try {
      return [row, new Team(this.#pe, this.#pe.core.splitColumns(this.#live(), xRange), yContexts)];
    } catch (error) {
      if ((error as PgasError).code === 'TOO_MANY_TEAMS') row.destroy();
      throw error;
    }
  }

  /**
   * The configuration that the team was made with.
   *
   * @example
   * const { numContexts } = team.getConfig();
   */
  getConfig(): Required<TeamConfig> {
    this.#live();
    return { numContexts: this.#contexts };
  }

  /**
   * The rank in `other` of this team's member `pe`. It is -1 unless that PE is in both teams.
   *
   * @example
   * const leader = row.translatePe(0, shmem.world);
   */
  translatePe(pe: number, other: Team | null): number {
    const address = this.#live();
    if (!Number.isInteger(pe)) throw badPe(pe, this.nPes);
    if (other === null) return -1;
    if (!(other instanceof Team)) {
      throw new PgasError('BAD_ARGUMENT', `expected a team, not ${show(other)}`);
    }
    const { core } = this.#pe;
    const otherAddress = other.#live();
    if (pe < 0 || pe >= this.nPes) return -1;
    return core.teamRankOf(otherAddress, core.teamWorldPe(address, pe));
  }

  /**
   * A context whose calls take this team's ranks. It is not collective.
   *
   * @example
   * const context = row.createContext();
   * context.putValue(grid, 0, 0.5, (row.myPe + 1) % row.nPes);
   */
  createContext(): Context {
    const address = this.#live();
    const { core } = this.#pe;
    this.#members ??= {
      worldPes: Int32Array.from({ length: this.nPes }, (_, pe) => core.teamWorldPe(address, pe)),
      live: true,
    };
    return new Context(this.#pe, this, this.#members);
  }

  /**
   * Ends a team that a split made, and its contexts, whose operations it completes.
   *
   * @example
   * row.destroy();
   */
  destroy(): void {
    if (this.#address === 0)
      throw new PgasError('DOUBLE_FREE', 'this team has been destroyed already');
    if (this.#members) this.#pe.core.quiet();
    this.#pe.core.destroy(this.#address);
    this.#address = 0;
    if (this.#members) this.#members.live = false;
  }

  /**
   * Copies `source` on the member `root` into `dest` on every member, the root too.
   *
   * @example
   * shmem.world.broadcast(settings, settings, 0);
   */
  broadcast<A extends TypedArray>(dest: A, source: A, root: number): void {
    const to = this.#pe.registry.find(dest);
    const from = this.#sourceFor(to, source, 1);
    this.#pe.core.broadcastArray(
      this.#live(),
      to.type,
      to.address,
      from.address,
      from.length,
      this.#member(root),
    );
  }

  /**
   * Joins the members' sources, of any lengths, in rank order. Returns how much of `dest` it filled.
   *
   * @example
   * const count = shmem.world.collect(all, found.subarray(0, mine));
   */
  collect<A extends TypedArray>(dest: A, source: A): number {
    const to = this.#pe.registry.find(dest);
    const from = this.#sourceFor(to, source);
    return (
      this.#pe.core.collectArrays(
        this.#live(),
        to.type,
        to.address,
        to.length,
        from.address,
        from.length,
      ) >>> 0
    );
  }

  /**
   * Joins the members' sources, all of one length, in rank order.
   *
   * @example
   * shmem.world.fcollect(all, part);
   */
  fcollect<A extends TypedArray>(dest: A, source: A): void {
    const to = this.#pe.registry.find(dest);
    const from = this.#sourceFor(to, source, this.nPes);
    this.#pe.core.fcollectArrays(this.#live(), to.type, to.address, from.address, from.length);
  }

  /**
   * Block j of member i's `source` becomes block i of member j's `dest`.
   *
   * @example
   * shmem.world.alltoall(received, sent);
   */
  alltoall<A extends TypedArray>(dest: A, source: A): void {
    this.alltoalls(dest, source, 1, 1);
  }

  /**
   * `alltoall` on every `destStride`th and `sourceStride`th element.
   *
   * @example
   * shmem.world.alltoalls(received, pairs, 1, 2);
   */
  alltoalls<A extends TypedArray>(
    dest: A,
    source: A,
    destStride: number,
    sourceStride: number,
  ): void {
    const to = this.#pe.registry.find(dest);
    const from = this.#sourceFor(to, source);
    const count = countBlocks(
      { array: dest, stride: destStride },
      { array: source, stride: sourceStride },
      1,
    );
    if (count % this.nPes !== 0) {
      throw new PgasError(
        'LENGTH_MISMATCH',
        `${count} elements do not divide among ${this.nPes} members`,
      );
    }
    this.#pe.core.alltoallArrays(
      this.#live(),
      to.type,
      to.address,
      from.address,
      destStride,
      sourceStride,
      count / this.nPes,
    );
  }

  /**
   * Combines the members' sources element by element, in rank order. `dest` may be `source`.
   * `'complexProd'` takes floats in pairs, each a real and an imaginary part; `'sum'` adds such pairs.
   *
   * @example
   * shmem.world.reduce('sum', total, part);
   */
  reduce<A extends TypedArray>(op: ReduceOp | 'complexProd', dest: A, source: A): void {
    this.#combine(Call.Reduce, op, dest, source);
  }

  /**
   * Like `reduce`, over the ranks up to this one.
   *
   * @example
   * shmem.world.inscan('sum', ends, counts);
   */
  inscan<A extends TypedArray>(op: ReduceOp | 'complexProd', dest: A, source: A): void {
    this.#combine(Call.Inscan, op, dest, source);
  }

  /**
   * Like `reduce`, over the ranks below this one. Rank 0 gets zeros.
   *
   * @example
   * shmem.world.exscan('sum', starts, counts);
   */
  exscan<A extends TypedArray>(op: ReduceOp | 'complexProd', dest: A, source: A): void {
    this.#combine(Call.Exscan, op, dest, source);
  }

  /**
   * Combines one number or bigint from each member, in rank order, so all get the same bits. Bigints
   * are exact at any size. A bitwise operation takes bigints or safe integers.
   *
   * @example
   * const residual = Math.sqrt(shmem.world.reduceValue('sum', squares));
   */
  reduceValue(op: ReduceOp, x: number): number;
  /** The same, for bigints. */
  reduceValue(op: ReduceOp, x: bigint): bigint;
  reduceValue(op: ReduceOp, x: number | bigint): number | bigint {
    return reduceValue(this.#pe, this.#live(), choose('the operation', op, REDUCTIONS), x);
  }

  /**
   * Returns the `value` of the member `root`: there the value itself, and elsewhere a copy. The other
   * members' values are ignored. If it cannot be sent, every member throws.
   *
   * @example
   * const settings = shmem.world.broadcastValue(shmem.myPe === 0 ? readSettings() : undefined, 0);
   */
  broadcastValue<T>(value: T | undefined, root: number): T {
    return broadcastValue(this.#pe, this.#live(), value as T, this.#member(root));
  }

  /**
   * Sends `parts[pe]` to each member, and returns what each sent here, in new arrays. The parts are
   * of one type and of any lengths, and need not be symmetric.
   *
   * @example
   * const received = shmem.world.exchange(keysByOwner.map((keys) => Int32Array.from(keys)));
   */
  exchange<A extends TypedArray>(parts: readonly A[]): A[] {
    return exchange(this.#pe, this.#live(), parts);
  }

  #combine(call: Call, op: ReduceOp | 'complexProd', dest: TypedArray, source: TypedArray): void {
    const reduction = choose('the operation', op, ARRAY_REDUCTIONS);
    const to = this.#pe.registry.find(dest);
    const from = this.#sourceFor(to, source, 1);
    if (reduction === COMPLEX_PROD && from.length % 2 !== 0) {
      throw new PgasError(
        'LENGTH_MISMATCH',
        `'complexProd' takes pairs of a real and an imaginary part, not ${from.length} elements`,
      );
    }
    this.#pe.core.combineArrays(
      this.#live(),
      call,
      reduction,
      to.type,
      to.address,
      from.address,
      from.length,
    );
  }

  /** With `copies`, `to` must be as long as that many sources. */
  #sourceFor(to: Region, source: TypedArray, copies?: number): Region {
    const from = this.#pe.registry.findSource(source);
    checkSameType(to.type, from.type);
    if (copies) checkLength('dest', to.length, copies * from.length);
    return from;
  }

  #member(rank: number): number {
    if (Number.isInteger(rank) && rank >= 0 && rank < this.nPes) return rank;
    throw badPe(rank, this.nPes);
  }

  #live(): number {
    if (this.#address === 0) throw new PgasError('USE_AFTER_FREE', 'this team has been destroyed');
    return this.#address;
  }
}

/** What a team shares with its contexts. */
interface Members {
  /** Each member's rank in the job. */
  readonly worldPes: Int32Array;
  live: boolean;
}

/**
 * Puts, gets, atomics and signals that take a team's ranks. Its `fence` and `quiet` order and
 * complete its own operations; those of other contexts may stay in flight.
 *
 * @example
 * const context: Context = shmem.createContext();
 * context.putNbi(halo, edge, right);
 * context.quiet();
 */
export class Context extends Communicator {
  /** The team whose ranks it takes. */
  readonly team: Team;
  readonly #members: Members;
  #destroyed = false;

  /** @internal */
  constructor(pe: Pe, team: Team, members: Members) {
    super(pe);
    this.team = team;
    this.#members = members;
    const within = pe.createContext?.();
    if (within) issueWithin(this, within);
  }

  /** @internal */
  protected target(pe: number): number {
    this.#checkLive();
    const { worldPes } = this.#members;
    if (typeof pe === 'number' && pe >>> 0 === pe && pe < worldPes.length) return worldPes[pe];
    throw badPe(pe, worldPes.length);
  }

  /**
   * Makes this context's earlier writes to each PE arrive before its later ones.
   *
   * @example
   * context.fence();
   */
  override fence(): void {
    this.#checkLive();
    super.fence();
  }

  /**
   * Returns when every operation that was issued on this context is complete.
   *
   * @example
   * context.quiet();
   */
  override quiet(): void {
    this.#checkLive();
    super.quiet();
  }

  /**
   * Completes the context's operations, and ends it. It is not collective.
   *
   * @example
   * context.destroy();
   */
  destroy(): void {
    if (this.#destroyed || !this.#members.live) {
      throw new PgasError('DOUBLE_FREE', `${this.#whatEnded} has been destroyed already`);
    }
    this.quiet();
    this.#destroyed = true;
  }

  get #whatEnded(): string {
    return this.#destroyed ? 'this context' : "this context's team";
  }

  #checkLive(): void {
    if (!this.#destroyed && this.#members.live) return;
    throw new PgasError('USE_AFTER_FREE', `${this.#whatEnded} has been destroyed`);
  }
}

/** Wraps each of the context's routines, so that no other caller pays for telling contexts apart. */
function issueWithin(context: Context, within: WithinContext): void {
  const routines = context as unknown as Record<string, (...args: unknown[]) => unknown>;
  for (const name of Object.getOwnPropertyNames(Communicator.prototype)) {
    if (name === 'constructor') continue;
    const routine = routines[name];
    routines[name] = (...args) => within(() => routine.apply(context, args));
  }
}
