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
import type { Reply } from './messages.js';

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
  | { type: 'close' };

export type FromProcess =
  | { type: 'serving'; rank: number; methods: string[] }
  | { type: 'progress'; rank: number; value: Encoded }
  | { type: 'reply'; reply: Reply };

/** The PEs of the other processes, as process 0 sees them. */
export class RemotePes<R extends Request> {
  /** How many PEs of the job are members. */
  members = 0;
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

  get hasFree(): boolean {
    return this.#firstFree < this.members;
  }

  get #firstFree(): number {
    let rank = this.#plan.localPes;
    while (this.#requests.has(rank)) rank++;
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

  onMessage(message: Exclude<FromProcess, { type: 'serving' }>): void {
    const { rank } = message.type === 'reply' ? message.reply : message;
    const request = this.#requests.get(rank) as R;
    if (message.type === 'progress') return this.#listener.progressed(request, rank, message.value);
    this.#requests.delete(rank);
    this.#listener.replied(request, message.reply);
    this.#listener.freed();
  }

  close(): void {
    this.#send({ type: 'close' });
  }

  /** The requests that have no reply. */
  abandon(): R[] {
    return [...this.#requests.values()];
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
        // Encoding it again copies its views out of this process's shared memory.
        if (reply.result && !canLeaveProcess(reply.result))
          reply.result = encode(decode(reply.result), { cloned: true });
        send({ type: 'reply', reply });
      } catch (cause) {
        const { rank, milliseconds } = reply;
        const { code, message } = reply.failure ?? describeFailure(unsendable(cause));
        send({ type: 'reply', reply: { rank, milliseconds, failure: { code, message } } });
      }
    },
    progressed: (_, rank, value) => send({ type: 'progress', rank, value: forOtherProcess(value) }),
    freed() {},
  };
}

function unsendable(cause: unknown): PgasError {
  const message = `the call's result cannot be sent to process 0: ${messageOf(cause)}`;
  return new PgasError('BAD_ARGUMENT', message);
}
