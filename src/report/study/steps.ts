// The operations that a steal was seen to make, in words.

import { partsOf, type Study } from '../../measure/study/results.js';
import type { Operation } from '../../transport/recording.js';

export interface Step {
  operation: Operation;
  text: string;
  /** Whether the thief waits for a reply. */
  waits: boolean;
}

export interface Steal {
  queue: string;
  steps: Step[];
  replies: number;
}

/** A log has only the kind of each operation. These say what it is for, if the kinds match. */
const PURPOSES: Partial<Record<string, [Operation, string][]>> = {
  SDC: [
    ['get', 'get: is there work?'],
    ['atomic', 'swap: take the lock'],
    ['get', 'get: read tail and split'],
    ['put', 'put: claim half'],
    ['fence', 'fence'],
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
      waits: ANSWERED.includes(operation),
    }));
    return { queue, steps, replies: steps.filter(({ waits }) => waits).length };
  });
}
