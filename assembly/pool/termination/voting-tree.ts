// Termination detection by waves of votes on a binary tree (Dinan et al., SC 2009, section 2.4).
//
// A PE votes only while idle, and votes against if it has lost tasks to another PE since its last
// vote. Suppose some PE gets work after voting in a wave, and take the first. The work came from a
// PE that had not voted yet, which will therefore vote against. So a wave with no vote against
// means that all PEs are idle for good. The same holds for mail: what was sent before a wave began
// is found before its receiver votes, and what is sent later counts against.

import { Address } from '../../layout';
import { fetch, set } from '../../rma/atomics';
import { myPe, nPes } from '../../rma/job';
import { wake } from '../../rma/primitives';
import { WaitState } from '../condition';
import { Detector } from './detector';

/** Sent down in place of a wave's number. */
const FINISHED = u64.MAX_VALUE;


@unmanaged
export class VotingTree extends Detector {
  /** Wave 0 needs no announcement. */
  private wave: u64;
  private voted: bool;
  private givenAtLastVote: u64;

  /** The parent writes the number of each new wave here. */
  @shared private waveWord: Address<u64>;
  // A child writes 2 × (wave + 1) to its word, plus 1 if it votes against.
  @shared private leftVote: Address<u64>;


  @shared private rightVote: Address<u64>;

  init(): void {
    this.advance = (self: Detector): WaitState => changetype<VotingTree>(self).step(self.given);
  }


  @inline
  private voteWord(child: i32): usize {
    return child & 1 ? this.leftVote : this.rightVote;
  }

  private step(given: u64): WaitState {
    if (this.voted) {
      const wave = fetch<u64>(this.waveWord, myPe);
      return wave == this.wave ? WaitState.Pending : this.begin(wave);
    }

    let against = given != this.givenAtLastVote;
    for (let child = firstChild(); child < endOfChildren(); child++) {
      const vote = fetch<u64>(this.voteWord(child), myPe);
      if (vote >>> 1 != this.wave + 1) return WaitState.Pending;
      if (vote & 1) against = true;
    }
    this.givenAtLastVote = given;
    if (myPe == 0) return this.begin(against ? this.wave + 1 : FINISHED);

    const parent = (myPe - 1) >>> 1;
    set<u64>(this.voteWord(myPe), ((this.wave + 1) << 1) | (<u64>against), parent);
    wake(parent);
    this.voted = true;
    return WaitState.Advanced;
  }

  private begin(wave: u64): WaitState {
    this.wave = wave;
    this.voted = false;
    for (let child = firstChild(); child < endOfChildren(); child++) {
      set<u64>(this.waveWord, wave, child);
      wake(child);
    }
    return wave == FINISHED ? WaitState.Finished : WaitState.Advanced;
  }
}


@inline
function firstChild(): i32 {
  return 2 * myPe + 1;
}


@inline
function endOfChildren(): i32 {
  return min(2 * myPe + 3, nPes);
}
