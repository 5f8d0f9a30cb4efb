// Whom a thief tries next.

import { Victim } from '../../abi';
import { Address } from '../../layout';
import { fetch, swap } from '../../rma/atomics';
import { myPe, nPes, pesPerNode, seed } from '../../rma/job';
import { Team } from '../../sync/team';
import { pesAt } from './hierarchy';
import { Loads } from './loads';

/** Hints that a thief follows in a row before it goes back to chance. */
const MOST_HINTS = 3;


@unmanaged
export class Victims {
  private state: u64;
  /** Only ranks below this are chosen, unless that leaves no choice. */
  members: i32;
  /**
   * Given the failures since the last success and the policy's victim, it returns the PE to try.
   * Address 0 leaves the choice to the policy.
   */
  private choose: (attempt: u32, proposed: i32) => i32;
  /** Whether a thief tries only the PEs that `choose` names, even in a join or when it has been woken. */
  isExclusive: bool;
  private policy: Victim;
  /** Attempts since the last one that brought tasks. */
  private misses: u32;
  private latest: i32;
  private mostHints: u32;
  // Where a hierarchical search has got to. Level -1 is the whole job.
  private level: i32;
  private domainSize: i32;
  private triesLeft: i32;
  /** During a join: the word in which the child's thief writes its rank plus one. Otherwise 0. */
  thiefWord: usize;
  private thiefsTurn: bool;
  /** For `Victim.MostLoaded`. */
  @embedded loads: Loads;

  /** One more than the rank of this PE's last successful victim, for other thieves to read. */
  @shared private hintWord: Address<i32>;

  /** Where victims forward requests, it is they who follow the hints. */
  start(policy: Victim, areForwarded: bool): void {
    const spread = <u64>(myPe + 1) * 0x9e3779b97f4a7c15;
    this.state = spread ^ rotr<u64>(spread * seed, 29);
    this.policy = policy;
    this.mostHints = areForwarded ? 0 : MOST_HINTS;
  }

  /** At the start of a run. */
  chooseWith(choose: (attempt: u32, proposed: i32) => i32, isExclusive: bool): void {
    this.choose = choose;
    this.isExclusive = isExclusive;
    if (isExclusive) this.misses = 0;
  }

  /** `choose` may name this PE itself. The caller then lets the attempt pass. */
  next(): i32 {
    // Leapfrogging: the thief's tasks are mostly parts of the child that this PE waits for.
    if (this.thiefWord && !this.isExclusive && (this.thiefsTurn = !this.thiefsTurn)) {
      const thief = fetch<i32>(this.thiefWord, myPe) - 1;
      if (thief >= 0 && thief != myPe) return (this.latest = thief);
    }
    let victim: i32;
    if (this.policy == Victim.Random) victim = this.anywhere();
    else if (this.loads.table)
      victim = this.loads.victim(this.misses, this.anywhere(), this.members);
    else victim = this.policy == Victim.Last ? this.hinted() : this.nearestFirst();
    if (this.choose) victim = this.choose(this.misses, victim);
    this.misses++;
    return (this.latest = victim);
  }

  /** The victim that `next` gave had tasks. */
  succeeded(): void {
    this.misses = 0;
    if (this.policy == Victim.Last) swap<i32>(this.hintWord, this.latest + 1, myPe);
  }

  /** The same, for a request that may have been forwarded. */
  succeededAt(victim: i32): void {
    this.latest = victim;
    this.succeeded();
  }

  /** Where this PE forwards a request that it cannot fill. */
  forAnother(): i32 {
    const hint = fetch<i32>(this.hintWord, myPe) - 1;
    return <u32>hint < <u32>this.members ? hint : this.anywhere();
  }

  /** The first PE of another node. There must be one. */
  anotherLeader(): i32 {
    return (
      this.otherThan(myPe / pesPerNode, (this.members + pesPerNode - 1) / pesPerNode) * pesPerNode
    );
  }

  /** A random thief goes on from its last victim in rank order, so that a cycle misses no PE. */
  nextInCycle(): i32 {
    if (this.policy != Victim.Random || this.isExclusive || this.thiefWord) return this.next();
    const victim = (this.latest + 1) % this.members;
    return (this.latest = victim == myPe ? (victim + 1) % this.members : victim);
  }

  anywhere(): i32 {
    return this.otherThan(myPe, this.members);
  }

  /** This PE must not be alone on its node. */
  onThisNode(): i32 {
    return Team.shared.worldPe(this.otherThan(Team.shared.myPe, this.membersOnThisNode));
  }

  get membersOnThisNode(): i32 {
    return min(Team.shared.nPes, this.members - Team.shared.worldPe(0));
  }

  private otherThan(me: i32, count: i32): i32 {
    // Knuth's MMIX generator; only its high bits are used.
    this.state = this.state * 6364136223846793005 + 1442695040888963407;
    const other = <i32>(((this.state >>> 32) * <u64>max(count - 1, 1)) >>> 32);
    return other < me ? other : other + 1;
  }

  /**
   * HotSLAW's defaults: at each level of the node, a try for each other PE of the domain. Then 4 log n
   * anywhere, and round again.
   */
  private nearestFirst(): i32 {
    if (this.misses == 0 || this.triesLeft == 0) this.climb();
    this.triesLeft--;
    if (this.level < 0) return this.anywhere();
    const me = Team.shared.myPe % this.domainSize;
    return myPe - me + this.otherThan(me, this.inDomain(this.membersOnThisNode));
  }

  /** Moves to the next level at which there is another PE to try. After a success that is the lowest. */
  private climb(): void {
    if (this.misses == 0) this.level = -1;
    do {
      if (this.level >= 0 && this.domainSize == pesPerNode) {
        this.level = -1;
        this.triesLeft = 4 * (32 - clz<u32>(nPes - 1));
        return;
      }
      this.domainSize = pesAt(++this.level);
      this.triesLeft = this.inDomain(Team.shared.nPes) - 1;
    } while (this.triesLeft == 0);
  }

  /** How many of the node's first `pes` PEs are in this PE's domain. */
  private inDomain(pes: i32): i32 {
    const me = Team.shared.myPe;
    return min(this.domainSize, pes - (me - (me % this.domainSize)));
  }

  /** First this PE's own last successful victim, then that one's, and so on. */
  private hinted(): i32 {
    if (this.misses > this.mostHints) return this.anywhere();
    const hint = fetch<i32>(this.hintWord, this.misses ? this.latest : myPe) - 1;
    return <u32>hint < <u32>this.members && hint != myPe ? hint : this.anywhere();
  }
}
