// The operations that a steal was seen to make, in words.

import { partsOf, type Study } from '../../measure/study/results.js';
import {
  countOperations,
  type Operation,
  type OperationCounts,
} from '../../transport/recording.js';

export interface Step {
  operation: Operation;
  text: string;
  /** Whether the thief waits for a reply. */
  waits: boolean;
}

export interface Steal extends OperationCounts {
  queue: string;
  steps: Step[];
  /** Those of a fence that waits are included. */
  replies: number;
}

/** A log has only the kind of each operation. These say what it is for, if the kinds match. */
const PURPOSES: Partial<Record<string, [Operation, string][]>> = {
  SDC: [
    ['get', 'get: is there work?'],
    ['atomic', 'swap: take the lock'],
    ['get', 'get: read tail and split'],
    ['put', 'put: claim half'],
    ['fence', 'fence: the put lands first'],
    ['atomic', 'swap: free the lock'],
    ['get', 'get: copy the tasks'],
    ['post', 'add: report completion'],
  ],
  SWS: [
    ['atomic', 'fetch-add: find and claim'],
    ['get', 'get: copy the tasks'],
    ['post', 'add: report completion'],
  ],
};

const ANSWERED: Operation[] = ['get', 'fetch', 'atomic'];

/** Whether the study's simulated fence waits for the writes before it. In early files it does not. */
export const fenceWaits = (study: Study): boolean =>
  partsOf(study, 'simulated steal').at(0)?.network?.fence === 'waits';

/** SDC's, then SWS's, as recorded on threads. Empty if the study stopped before that. */
export function stealsOf(study: Study): Steal[] {
  const recorded = partsOf(study, 'steal').at(0)?.stealOperations ?? [];
  return Object.entries(PURPOSES).flatMap(([queue, purposes = []]) => {
    const operations = recorded.find(({ contender }) => contender === queue)?.operations;
    if (!operations) return [];
    const known = purposes.map(([kind]) => kind).join() === operations.join();
    const steps = operations.map((operation, i) => ({
      operation,
      text: known ? purposes[i][1] : operation,
      waits: operation === 'fence' ? fenceWaits(study) : ANSWERED.includes(operation),
    }));
    const replies = steps.filter(({ waits }) => waits).length;
    return { queue, steps, replies, ...countOperations(operations) };
  });
}
