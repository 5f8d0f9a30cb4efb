// Calls between processes. Process 0 sends a call only to PEs that it knows to be free, so no call
// waits anywhere but in its queue.

import type { Plan } from '../../core/plan.js';
import { decode } from '../../core/values/decode.js';
import { encode } from '../../core/values/encode.js';
import type { Encoded } from '../../core/values/format.js';
import { messageOf, PgasError } from '../../errors.js';
import { describeFailure } from '../failure.js';
import { canLeaveProcess, forOtherProcess } from '../transfer.js';
import type { Listener, Request } from './call.js';
import type { Control, Progress, Reply, Report } from './messages.js';

export type ToProcess =
  /** `pes` are indices in that process. */
  | {
      type: 'call';
      pes: number[];
      isForAll: boolean;
      method: number;
      args: Encoded;
      members: number;
    }
  | { type: 'control'; pe: number; control: Control }
  | { type: 'replaced'; replacements: number }
  | { type: 'close' };

export type FromProcess =
  | { type: 'report'; rank: number; report: Report }
  | { type: 'progress'; rank: number; progress: Progress }
  | { type: 'reply'; reply: Reply };

/** The PEs of the other processes, as process 0 sees them. */
export class RemotePes<R extends Request> {
  /** How many PEs of the job are members. */
  members = 0;
  /** The ranks that serve no calls, until they have been replaced. */
  readonly down = new Set<number>();
  readonly #plan: Plan;
  readonly #send: (message: ToProcess, process?: number) => void;
  readonly #listener: Listener<R>;
  /** By rank. */
  readonly #requests = new Map<number, R>();

  /** Without a process, `send` sends to all the others. */
  constructor(
    plan: Plan,
    send: (message: ToProcess, process?: number) => void,
    listener: Listener<R>,
  ) {
    this.#plan = plan;
    this.#send = send;
    this.#listener = listener;
  }

  get inFlight(): number {
    return this.#requests.size;
  }

  /** Those that have no reply yet. */
  get requests(): Iterable<R> {
    return this.#requests.values();
  }

  get hasFree(): boolean {
    return this.#firstFree < this.members;
  }

  get #firstFree(): number {
    let rank = this.#plan.localPes;
    while (this.#requests.has(rank) || this.down.has(rank)) rank++;
    return rank;
  }

  assignToFree(request: R): void {
    const { localPes } = this.#plan;
    const rank = this.#firstFree;
    this.#call([rank % localPes], request, Math.floor(rank / localPes));
    this.#requests.set(rank, request);
  }

  assignToAll(request: R): void {
    const { pes, localPes } = this.#plan;
    this.#call([...Array(localPes).keys()], request);
    for (let rank = localPes; rank < pes; rank++) this.#requests.set(rank, request);
  }

  onMessage(message: Exclude<FromProcess, { type: 'report' }>): void {
    const { rank } = message.type === 'reply' ? message.reply : message;
    const request = this.#requests.get(rank) as R;
    if (message.type === 'progress')
      return this.#listener.progressed(request, rank, message.progress);
    this.#requests.delete(rank);
    this.#listener.replied(request, message.reply);
    this.#listener.freed();
  }

  control(request: R, control: Control): void {
    const { localPes } = this.#plan;
    for (const [rank, its] of this.#requests) {
      if (its !== request || (control.type === 'taken' && control.rank !== rank)) continue;
      this.#send({ type: 'control', pe: rank % localPes, control }, Math.floor(rank / localPes));
    }
  }

  #call(pes: number[], { isForAll, method, args }: R, process?: number): void {
    const { members } = this;
    this.#send(
      { type: 'call', pes, isForAll, method, members, args: forOtherProcess(args) },
      process,
    );
  }
}

/** In another process: passes on to process 0 what the PEs say. */
export function relayTo(send: (message: FromProcess) => void): Listener<Request> {
  return {
    replied(_, reply) {
      try {
        reply.result &&= copiedOut(reply.result);
        send({ type: 'reply', reply });
      } catch (cause) {
        const { rank, milliseconds } = reply;
        const { code, message, status } = reply.failure ?? describeFailure(unsendable(cause));
        send({ type: 'reply', reply: { rank, milliseconds, failure: { code, message, status } } });
      }
    },
    progressed(_, rank, progress) {
      try {
        send({
          type: 'progress',
          rank,
          progress: { ...progress, value: copiedOut(progress.value) },
        });
      } catch {
        send({
          type: 'progress',
          rank,
          progress: { ...progress, value: forOtherProcess(progress.value) },
        });
      }
    },
    freed() {},
  };
}

/** Encoding a value again copies its views out of this process's shared memory. */
function copiedOut(value: Encoded): Encoded {
  return canLeaveProcess(value) ? value : encode(decode(value), { cloned: true });
}

function unsendable(cause: unknown): PgasError {
  const message = `the call's result cannot be sent to process 0: ${messageOf(cause)}`;
  return new PgasError('BAD_ARGUMENT', message);
}
