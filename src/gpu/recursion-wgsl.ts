// Recursive tasks inside one kernel, after Toss, "Work Stealing Inside GPUs", 2011.
//
// Each workgroup has a stack that no other touches. In a round its invocations run the newest 64
// tasks, and it offers up to 64 of the oldest if it has no offer out. One with an empty stack takes
// an offer: its own, or else another's.
//
// WGSL's atomics order nothing between words, so a thief may see an offer before its tasks. Each word
// of an offer therefore carries the offer's serial number, and half a word of a task:
//
//     31      16 15     0        31      16 15     0
//     |  serial  | tasks |       |  serial  |  half  |
//
// A thief reads the tasks first. Only if all have the offer's serial does it claim them, by a
// compare-exchange that sets `tasks` to 0. One claim can succeed, so every task runs exactly once.
// An offer rewrites all its words, and a dispatch has too few rounds for a serial to recur.
//
// No workgroup waits for another. An idle one only spends its rounds, and one that has spent them
// leaves its stack and its offer for the next dispatch.

import type { Parameter, Signature } from './signature.js';
import { argumentsOf, callEntryHead, each, store, WORKGROUP_SIZE } from './wgsl.js';

/** `Control.Count` is this, less the tasks that have not run. Within a dispatch it is only a hint. */
export const ALL_RUN = 2 ** 31;
/** Few, because some drivers end an invocation's loops after 65,535 iterations in all. */
export const ROUNDS = 32;
export const MOST_DISPATCHES = 2 ** 12;

/** Values of `Control.Fault`, above that of a forbidden write. */
export const enum Fault {
  StackFull = 2,
  Endless,
}

/** In `ranges`, the offers are followed by these for each workgroup, and then by the offered tasks. */
export const enum State {
  Bottom,
  Top,
  Dispatches,
  TasksRun,
  Words,
}

/** The same, with its values packed as a task on a stack has them. All tasks share the references. */
export function packValues({ parameters }: Signature): { parameters: Parameter[]; words: number } {
  let words = 0;
  const pack = (one: Parameter): Parameter => ({
    ...one,
    offset: (words += one.words) - one.words,
  });
  return { parameters: parameters.map((one) => (one.access ? one : pack(one))), words };
}

/** The header: where the stacks begin, how many tasks each holds, and a dispatch's rounds. */
export function recursionEntry(signature: Signature): string {
  const packed = packValues(signature);
  const { words } = packed;
  const values = packed.parameters.filter(({ access }) => !access);
  const root = argumentsOf(signature).filter((_, i) => !signature.parameters[i].access);
  return /* wgsl */ `
alias PgasTask = array<u32, ${words}>;
var<workgroup> pgasTop: atomic<u32>;
var<workgroup> pgasNearest: atomic<u32>;
var<workgroup> pgasIsStale: atomic<u32>;
var<workgroup> pgasShared: u32;
var<private> pgasMe: u32;
var<private> pgasBottom: u32;
var<private> pgasTask: PgasTask;

// The first invocation's value, for all.
fn pgasShare(lane: u32, value: u32) -> u32 {
  if (lane == 0) { pgasShared = value; }
  return workgroupUniformLoad(&pgasShared);
}

fn pgasSlot(place: u32) -> u32 {
  return pgasInput[0] + (pgasMe * pgasInput[1] + place % pgasInput[1]) * ${words};
}

fn pgasOffered(owner: u32, groups: u32, lane: u32) -> u32 {
  return groups * ${1 + State.Words} + (owner * ${WORKGROUP_SIZE} + lane) * ${2 * words};
}

// Also lifts the count past ALL_RUN, by more than the tasks of one dispatch can bring it down.
fn pgasFail(fault: u32) {
  atomicMax(&pgasControl.fault, fault);
  atomicMax(&pgasControl.count, 0xc0000000);
}

fn spawn(${each(values.length, (i) => `a${i}: ${values[i].wgsl}`)}) {
  let place = atomicAdd(&pgasTop, 1);
  if (place - pgasBottom >= pgasInput[1]) { return; }
  let at = pgasSlot(place);
  ${each(values.length, (i) => store(values[i], `a${i}`), '\n  ')}
}

// Returns how many of the oldest tasks it has offered.
fn pgasOffer(groups: u32, lane: u32, surplus: u32) -> u32 {
  let last = pgasShare(lane, atomicLoad(&pgasControl.ranges[pgasMe]));
  if (surplus == 0 || (last & 0xffff) > 0) { return 0; }
  let serial = last + 0x10000;
  let at = pgasSlot(pgasBottom + lane);
  let to = pgasOffered(pgasMe, groups, lane);
  for (var i = 0u; i < ${words}; i++) {
    atomicStore(&pgasControl.ranges[to + 2 * i], serial | (pgasData[at + i] & 0xffff));
    atomicStore(&pgasControl.ranges[to + 2 * i + 1], serial | (pgasData[at + i] >> 16));
  }
  let tasks = min(surplus, ${WORKGROUP_SIZE});
  workgroupBarrier();
  if (lane == 0) { atomicStore(&pgasControl.ranges[pgasMe], serial | tasks); }
  return tasks;
}

// Its own offer, or the first after a random one. Returns \`groups\` if it sees none.
fn pgasVictim(groups: u32, lane: u32, round: u32) -> u32 {
  let first = ((pgasMe * 0x9e3779b1 + round * 0x85ebca6b) >> 8) % groups;
  for (var step = lane; step < groups; step += ${WORKGROUP_SIZE}) {
    if ((atomicLoad(&pgasControl.ranges[(first + step) % groups]) & 0xffff) > 0) {
      atomicMax(&pgasNearest, groups - step);
      break;
    }
  }
  workgroupBarrier();
  var victim = groups;
  if (lane == 0) {
    let nearest = atomicExchange(&pgasNearest, 0);
    if (nearest > 0) { victim = (first + groups - nearest) % groups; }
    if ((atomicLoad(&pgasControl.ranges[pgasMe]) & 0xffff) > 0) { victim = pgasMe; }
  }
  return pgasShare(lane, victim);
}

// Returns how many invocations now have a task.
fn pgasTake(victim: u32, groups: u32, lane: u32) -> u32 {
  let seen = pgasShare(lane, atomicLoad(&pgasControl.ranges[victim]));
  let serial = seen & 0xffff0000;
  let at = pgasOffered(victim, groups, lane);
  for (var i = 0u; i < ${words}; i++) {
    let low = atomicLoad(&pgasControl.ranges[at + 2 * i]) ^ serial;
    let high = atomicLoad(&pgasControl.ranges[at + 2 * i + 1]) ^ serial;
    if ((low | high) > 0xffff) { atomicStore(&pgasIsStale, 1); }
    pgasTask[i] = low | (high << 16);
  }
  workgroupBarrier();
  var tasks = 0u;
  if (lane == 0 && atomicExchange(&pgasIsStale, 0) == 0 && seen != serial) {
    if (atomicCompareExchangeWeak(&pgasControl.ranges[victim], seen, serial).exchanged) {
      tasks = seen - serial;
      if (victim != pgasMe) { atomicAdd(&pgasControl.steals, 1); }
    } else {
      atomicAdd(&pgasControl.conflicts, 1);
    }
  }
  return pgasShare(lane, tasks);
}
${callEntryHead(signature)}
  let state = groups.x + ${State.Words} * group.x;
  var bottom = pgasShare(lane, atomicLoad(&pgasControl.ranges[state + ${State.Bottom}]));
  pgasMe = group.x;
  pgasBottom = bottom;
  if (lane == 0) {
    atomicStore(&pgasTop, atomicLoad(&pgasControl.ranges[state + ${State.Top}]));
    let dispatch = atomicAdd(&pgasControl.ranges[state + ${State.Dispatches}], 1);
    if (dispatch == 0 && group.x == 0) { spawn(${root.join(', ')}); }
    if (dispatch >= ${MOST_DISPATCHES} && atomicLoad(&pgasControl.count) < ${ALL_RUN}) { pgasFail(${Fault.Endless}); }
  }
  var top = pgasShare(lane, atomicLoad(&pgasTop));

  for (var round = 0u; round < pgasInput[2] && top - bottom <= pgasInput[1]; round++) {
    if (pgasShare(lane, atomicLoad(&pgasControl.fault)) >= ${Fault.StackFull}) { break; }
    storageBarrier();
    var tasks = min(top - bottom, ${WORKGROUP_SIZE});
    if (tasks > 0) {
      top -= tasks;
      let slot = pgasSlot(top + lane);
      for (var i = 0u; i < ${words}; i++) { pgasTask[i] = pgasData[slot + i]; }
      bottom += pgasOffer(groups.x, lane, top - bottom);
      pgasBottom = bottom;
    } else {
      let victim = pgasVictim(groups.x, lane, round);
      if (victim < groups.x) { tasks = pgasTake(victim, groups.x, lane); }
      else if (pgasShare(lane, atomicLoad(&pgasControl.count)) >= ${ALL_RUN}) { break; }
    }
    if (tasks == 0) { continue; }

    // Every read of the stack comes before the spawns that reuse its slots.
    if (lane == 0) { atomicStore(&pgasTop, top); }
    storageBarrier();
    workgroupBarrier();
    if (lane < tasks) { run(${argumentsOf(packed, (i) => `pgasTask[${i}]`).join(', ')}); }
    workgroupBarrier();
    let spawned = pgasShare(lane, atomicLoad(&pgasTop)) - top;
    top += spawned;
    if (lane == 0) {
      atomicAdd(&pgasControl.count, tasks - spawned);
      atomicAdd(&pgasControl.ranges[state + ${State.TasksRun}], tasks);
    }
  }

  if (lane == 0) {
    if (top - bottom > pgasInput[1]) { pgasFail(${Fault.StackFull}); }
    atomicStore(&pgasControl.ranges[state + ${State.Bottom}], bottom);
    atomicStore(&pgasControl.ranges[state + ${State.Top}], top);
  }
  pgasFinish(lane);
}`;
}
