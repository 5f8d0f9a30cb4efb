// A team: PEs at a regular stride, and the barrier among them.

import { Call, CALL_ARGUMENTS, Fault, Status, TEAM_BYTES, TEAMS_OFFSET, Wait } from '../abi';
import { Address } from '../layout';
import { fetch, set } from '../rma/atomics';
import { fail, myPe, pesPerNode, segment } from '../rma/job';
import { get, getNbi, getRelaxed, pause, put, releaseQuiet, wake } from '../rma/primitives';
import { announce, setStatus, statusWord } from '../rma/status';
import { beginWait, endWait } from '../rma/trace';
import { WarmCall } from '../rma/warm-call';

// A barrier flag: which barrier it belongs to, whether anyone has vetoed, and a hash of the call.
const SEQUENCE: u64 = 3;
const VETO: u64 = 4;
const SIGNATURE: u64 = ~(SEQUENCE | VETO);

const CALL_BYTES = (1 + CALL_ARGUMENTS) * 8;

/** The most that a member can `share`. */
export const SHARED_BYTES: usize = 32;
/** A barrier of 2^14 PEs has this many. */
const MAX_ROUNDS = 14;

/** What a PE is sent in one round of a barrier. Two flags take turns, and so do two copies. */
@unmanaged
class Round {

  @shared(2) flags: Address<u64>;
  // Only a pair uses these, and only at PE 0; see `paired`.
  @sameLine(2) flagsOfRank1: Address<u64>;


  @sameLine(2) copiesOfRank0: Address<u64>;


  @sameLine(2) copiesOfRank1: Address<u64>;
}

/** A group of PEs, with ranks of its own, over which collectives run. */
@unmanaged
export class Team {
  /** This PE's rank in the team. */
  myPe: i32;
  nPes: i32;
  /** @internal */
  start: i32;
  /** @internal */
  stride: i32;
  private barriers: u32;
  /** @internal Where a member shows the length that it brings to a `collect`, between barriers. */
  @sameLine lengthWord: Address<u32>;
  /** @internal The source and the result of a reduction of one value. */
  @sameLine valueWord: Address<u64>;


  @embedded(MAX_ROUNDS) private rounds: Address<Round>;


  @shared(2 * SHARED_BYTES) private copies: Address<u8>;

  /** @internal */
  @inline
  static inSlot(slot: i32): Team {
    return changetype<Team>(segment + TEAMS_OFFSET + slot * TEAM_BYTES);
  }


  @inline
  static get world(): Team {
    return Team.inSlot(0);
  }

  /** The PEs that share a memory with this one. */
  @inline
  static get shared(): Team {
    return Team.inSlot(1);
  }

  /** @internal */
  init(start: i32, stride: i32, size: i32): void {
    this.start = start;
    this.stride = stride;
    this.nPes = size;
    this.myPe = this.rankOf(myPe);
  }


  @inline
  worldPe(rank: i32): i32 {
    return this.start + rank * this.stride;
  }

  /** @internal */
  get hasMet(): bool {
    return this.barriers != 0;
  }

  /** The rank in this team of a PE of the world, or -1. */
  rankOf(pe: i32): i32 {
    const rank = (pe - this.start) / this.stride;
    return rank >= 0 && rank < this.nPes && this.worldPe(rank) == pe ? rank : -1;
  }

  /** @internal The number that the next barrier will have, on every member. */
  @inline
  get nextBarrier(): u32 {
    return this.barriers + 1;
  }

  /** Collective. Waits for every member, but leaves this PE's puts in flight. */
  sync(): void {
    announce(Call.Sync);
    this.agree(true);
  }

  /** @internal Within an announced call: completes this PE's writes, then waits for all. */
  @inline
  barrier(): void {
    releaseQuiet();
    this.agree(true);
  }

  /**
   * A barrier that also leaves a copy of `source` for `readShared`, so `source` is free at once and
   * the collective needs no second barrier. Two copies take turns, as the flags do: every member
   * has read one before it enters the next barrier.
   *
   * @internal
   */
  share(source: usize, bytes: usize, giving: bool = true): void {
    checkCollectiveAllowed();
    releaseQuiet(); // This PE may have a write to its own source in flight.
    // Hashed first, so that the flag follows the data at once. In a pair they share a cache line,
    // which the partner's polling would otherwise take away between the two writes.
    const signature = callHash();
    if (giving) {
      const rank = this.myPe;
      put(this.copyOf(rank, bytes, this.barriers + 1), source, bytes, this.keeperOf(rank, bytes));
      releaseQuiet();
    }
    this.disseminate(signature, true);
  }

  /** @internal Copies what `rank` gave to the latest barrier, which was a `share` of `bytes`. */
  readShared(dest: usize, bytes: usize, rank: i32): void {
    getRelaxed(dest, this.copyOf(rank, bytes, this.barriers), bytes, this.keeperOf(rank, bytes));
  }

  /** @internal `readShared` of `count` members from `first` on, one after another in `dest`. The gets overlap. */
  readAllShared(dest: usize, bytes: usize, first: i32, count: i32): void {
    for (let rank = first; rank < first + count; rank++, dest += bytes)
      getNbi(dest, this.copyOf(rank, bytes, this.barriers), bytes, this.keeperOf(rank, bytes));
    releaseQuiet();
  }

  /**
   * A world of two on one memory keeps both flags on one line at PE 0. The transfer that lets the
   * later PE write its flag then also brings it the other's.
   */
  @inline
  private get paired(): bool {
    return this.nPes == 2 && pesPerNode > 1 && this == Team.world;
  }

  /** The other half of a pair's line has room for a word beside each flag. */
  @inline
  private fitsBesideFlag(bytes: usize): bool {
    return bytes <= 8 && this.paired;
  }


  @inline
  private keeperOf(rank: i32, bytes: usize): i32 {
    return this.fitsBesideFlag(bytes) ? 0 : this.worldPe(rank);
  }


  @inline
  private copyOf(rank: i32, bytes: usize, barrier: u32): usize {
    const turn = <usize>(barrier & 1);
    if (!this.fitsBesideFlag(bytes)) return this.copies + turn * SHARED_BYTES;
    const round = changetype<Round>(this.rounds);
    return (rank ? round.copiesOfRank1 : round.copiesOfRank0) + turn * 8;
  }

  /** @internal A barrier that returns whether every member said yes. */
  agree(yes: bool): bool {
    checkCollectiveAllowed();
    return this.disseminate(callHash(), yes);
  }

  /**
   * A dissemination barrier. Flags carry a hash of the announced call, and a member passes on only
   * what matches its own. So if any two calls differ, nobody leaves.
   */
  private disseminate(signature: u64, yes: bool): bool {
    const sequence = (<u64>++this.barriers) & SEQUENCE;
    if (this == Team.world) setStatus(Status.WorldBarriers, this.barriers);
    let mine = (signature & SIGNATURE) | (yes ? 0 : VETO) | sequence;
    // A partner can be one barrier ahead, never two, so two flags take turns.
    const turn = <usize>(sequence & 1) * 8;

    const rank = this.myPe;
    const size = this.nPes;
    const paired = this.paired;
    const began = beginWait();
    for (let distance = 1; distance < size; distance <<= 1) {
      const round = changetype<Round>(this.rounds + ctz(distance) * offsetof<Round>());
      const to = this.worldPe(rank + distance - (rank + distance < size ? 0 : size));
      const from = this.worldPe(rank - distance + (rank < distance ? size : 0));
      set<u64>((paired && to ? round.flagsOfRank1 : round.flags) + turn, mine, paired ? 0 : to);
      wake(to);

      setStatus(Status.Peer, from);
      const inbox = (paired && rank ? round.flagsOfRank1 : round.flags) + turn;
      const home = paired ? 0 : myPe;
      let theirs = fetch<u64>(inbox, home);
      for (let tries = 0; (theirs & SEQUENCE) != sequence; tries++) {
        pause(myPe, tries);
        theirs = fetch<u64>(inbox, home);
      }
      if ((theirs ^ mine) & SIGNATURE) reportMismatch(from);
      mine |= theirs & VETO;
    }
    setStatus(Status.Peer, -1);
    endWait(Wait.Barrier, began);
    return !(mine & VETO);
  }
}

/** Collective. Completes this PE's writes, then waits for every PE. */
export function barrierAll(): void {
  announce(Call.BarrierAll);
  Team.world.barrier();
}

/**
 * Tasks and `any` calls run on any PE, in any order. The other PEs would never join their collective,
 * or else would join it from an unrelated call.
 */
@inline
export function checkCollectiveAllowed(): void {
  if (load<i64>(statusWord(Status.Processing))) fail(Fault.CollectiveInTask, 0);
  if (WarmCall.mine.isAny) fail(Fault.CollectiveInAnyCall, 0);
}


@inline
function callHash(): u64 {
  const call = statusWord(Status.Call);
  let hash: u64 = 0;
  for (let i = 0; i < CALL_BYTES; i += 8) {
    hash = rotl<u64>((hash ^ load<u64>(call + i)) * 0x9e3779b97f4a7c15, 29);
  }
  return hash;
}

/** The partner cannot leave its barrier, so its record still describes the call that differs. */
function reportMismatch(partner: i32): void {
  get(statusWord(Status.OtherCall), statusWord(Status.Call), CALL_BYTES, partner);
  fail(Fault.Mismatch, partner);
}
