// A warm job's calls, for src/job/warm/server.ts.

import { WarmCall } from '../rma/warm-call';

export function beginWarmCall(members: i32): void {
  WarmCall.mine.begin(members);
}

export function endWarmCall(): void {
  WarmCall.mine.isAny = false;
}

export function membersOfJob(): i32 {
  return WarmCall.mine.members;
}
