// Decides, from a series of snapshots of the PEs, that a job can never finish.
//
// Time proves nothing: a PE may be descheduled, or the whole process stopped. So the evidence is
// that a PE has polled its condition again, and gone back to sleep, since the last moment at
// which anyone could have changed it. A PE that computes or awaits does not poll, so it holds the
// verdict off. A transport that delays writes must deliver them before it counts a poll.

import { describeCall } from '../core/calls.js';
import type { Snapshot } from '../core/snapshot.js';
import { PgasError } from '../errors.js';

/** Between two sleeps a PE polls its whole condition once. The other two are a margin. */
const RECHECKS = 4;
/** Thieves that try each victim this often on average miss a task with probability e^-24. */
const SEARCHES_PER_VICTIM = 24;
const MOST_LINES = 16;

/** Counts a PE's polls from the snapshot after a reset: the one before may predate a write. */
class Polls {
  #first: number | undefined;
  count = 0;

  observe(polls: number): void {
    this.count = polls - (this.#first ??= polls);
  }
}

export class Watchdog {
  #previous: Snapshot[] = [];
  /** By rank: polls since that PE's wait or its peer last changed. */
  #inThisWait: Polls[] = [];
  /** By rank: polls since anything changed on any PE. */
  #inStandstill: Polls[] = [];

  /** Takes the next snapshot of all PEs, by rank. Returns the job's error if it cannot finish. */
  check(pes: Snapshot[]): PgasError | undefined {
    this.#countPolls(pes);
    return this.#abandoned(pes) ?? (this.#standstill(pes) ? standstillError(pes) : undefined);
  }

  #countPolls(pes: Snapshot[]): void {
    const before = this.#previous;
    const changed = pes.map(
      ({ serial, peer, returned }, rank) =>
        serial !== before[rank]?.serial ||
        peer !== before[rank].peer ||
        returned !== before[rank].returned,
    );
    const anyChanged = changed.includes(true);
    pes.forEach(({ polls, peer }, rank) => {
      const peerJustReturned = changed[peer] && pes[peer].returned;
      if (changed[rank] || peerJustReturned) this.#inThisWait[rank] = new Polls();
      else this.#inThisWait[rank].observe(polls);
      if (anyChanged) this.#inStandstill[rank] = new Polls();
      else this.#inStandstill[rank].observe(polls);
    });
    this.#previous = pes;
  }

  /** A wait that needs a returned PE is hopeless, whatever the other PEs are doing. */
  #abandoned(pes: Snapshot[]): PgasError | undefined {
    const returned = ranksOf(pes, (pe) => pe.returned);
    for (const [rank, pe] of pes.entries()) {
      if (pe.returned || this.#inThisWait[rank].count < RECHECKS) continue;
      const missing = returned.find(
        (other) => other === pe.peer || ((pe.worldBarriers - pes[other].worldBarriers) | 0) > 0,
      );
      if (missing === undefined) continue;
      const message = `PE ${missing} returned while PE ${rank} waits for it in ${describeCall(pe.status)}`;
      return new PgasError('PE_RETURNED', message, { pe: missing });
    }
    return undefined;
  }

  #standstill(pes: Snapshot[]): boolean {
    const polls = (rank: number): number => this.#inStandstill[rank].count;
    const unfinished = ranksOf(pes, (pe) => !pe.returned);
    if (unfinished.length === 0 || unfinished.some((rank) => polls(rank) < RECHECKS)) return false;

    // A blocked task may be waiting for one that no thief has come across yet.
    const thieves = unfinished.filter((rank) => pes[rank].searching);
    const searches = thieves.reduce((total, rank) => total + polls(rank), 0);
    return thieves.length === 0 || searches >= SEARCHES_PER_VICTIM * pes.length;
  }
}

/**
 * For PEs in several processes. A PE completes its posts early in its sleeps, but its targets may
 * have polled before they arrived. So a first verdict shows only that nothing is in flight any more,
 * and it is believed once a fresh watchdog reaches the same one.
 */
export class ClusterWatchdog {
  #watchdog = new Watchdog();
  #suspicion = '';

  check(pes: Snapshot[]): PgasError | undefined {
    const verdict = this.#watchdog.check(pes);
    if (!verdict) return undefined;
    const waits = verdict.code === 'DEADLOCK' ? pes.map(({ serial }) => serial) : [];
    const suspicion = `${verdict.message} ${waits.join()}`;
    if (suspicion === this.#suspicion) return verdict;
    this.#suspicion = suspicion;
    this.#watchdog = new Watchdog();
    return undefined;
  }
}

function ranksOf(pes: Snapshot[], test: (pe: Snapshot) => boolean): number[] {
  return [...pes.keys()].filter((rank) => test(pes[rank]));
}

/** Returned PEs are to blame only if some wait is one that any PE could have ended. */
function standstillError(pes: Snapshot[]): PgasError {
  const returned = ranksOf(pes, (pe) => pe.returned);
  const waits = describeWaits(pes);
  if (returned.length > 0 && pes.some((pe) => !pe.returned && pe.peer < 0)) {
    const message = `${nameRanks(returned)} returned, and no PE is left to end these waits:${waits}`;
    return new PgasError('PE_RETURNED', message, { pe: returned[0] });
  }
  return new PgasError('DEADLOCK', `deadlock: every unfinished PE is blocked for good:${waits}`);
}

/** A line for each distinct call. Its peer is named only where one PE makes it. */
function describeWaits(pes: Snapshot[]): string {
  const callers = new Map<string, number[]>();
  for (const rank of ranksOf(pes, (pe) => !pe.returned)) {
    const call = describeCall(pes[rank].status);
    callers.set(call, [...(callers.get(call) ?? []), rank]);
  }
  const lines = [...callers].map(([call, ranks]) => {
    const { peer } = pes[ranks[0]];
    const awaited = ranks.length === 1 && peer >= 0 ? `, waiting for PE ${peer}` : '';
    return `\n  ${nameRanks(ranks)} in ${call}${awaited}`;
  });
  const more = lines.length - MOST_LINES;
  return lines.slice(0, MOST_LINES).join('') + (more > 0 ? `\n  and ${more} more calls` : '');
}

/** "PE 3", or "PEs 0, 2-5". */
function nameRanks(ranks: number[]): string {
  const runs: number[][] = [];
  for (const rank of ranks) {
    const run = runs.at(-1);
    if (run?.at(-1) === rank - 1) run[1] = rank;
    else runs.push([rank]);
  }
  return `${ranks.length === 1 ? 'PE' : 'PEs'} ${runs.map((run) => run.join('-')).join(', ')}`;
}
