// Termination detection by Dijkstra's token ring, as in Dinan et al., IPDPS 2007.
//
// An idle PE passes the token on, and blackens it if it has lost tasks since it last did. A lap is
// a wave of the voting tree, taken one PE at a time, and is safe for the same reason.

import { Address } from '../../layout';
import { fetch, set, swap } from '../../rma/atomics';
import { myPe, nPes } from '../../rma/job';
import { wake } from '../../rma/primitives';
import { WaitState } from '../condition';
import { Detector } from './detector';

const enum Token {
  Elsewhere,
  White,
  /** It stays black for the rest of the lap. */
  Black,
  /** Tells each PE to leave. */
  Red,
}


@unmanaged
export class TokenRing extends Detector {
  private held: Token;
  private started: bool;
  private givenAtLastPass: u64;


  @shared private tokenWord: Address<i32>;

  init(): void {
    this.advance = (self: Detector): WaitState => changetype<TokenRing>(self).step(self.given);
  }

  private step(given: u64): WaitState {
    // PE 0 begins as if a black lap had just ended.
    if (myPe == 0 && !this.started) this.held = Token.Black;
    this.started = true;

    // Taking and passing are two polls, so that the scheduler polls the inbox between them.
    if (this.held == Token.Elsewhere) {
      if (fetch<i32>(this.tokenWord, myPe) == Token.Elsewhere) return WaitState.Pending;
      this.held = swap<i32>(this.tokenWord, Token.Elsewhere, myPe);
      return WaitState.Advanced;
    }

    let token = this.held == Token.White && given != this.givenAtLastPass ? Token.Black : this.held;
    if (myPe == 0) token = token == Token.White ? Token.Red : Token.White;
    this.givenAtLastPass = given;
    this.held = Token.Elsewhere;

    const next = (myPe + 1) % nPes;
    if (token != Token.Red || next != 0) {
      set<i32>(this.tokenWord, token, next);
      wake(next);
    }
    return token == Token.Red ? WaitState.Finished : WaitState.Advanced;
  }
}
