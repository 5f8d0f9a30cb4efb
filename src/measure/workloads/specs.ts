// Workloads by spec: `T1L`, `bpc`, `nqueens:13`, `bpc:depth=64,consumer-time=1ms`.

import { PgasError, show } from '../../errors.js';
import { BETWEENNESS } from './betweenness.js';
import { BPC } from './bpc.js';
import { FIB } from './fib.js';
import { MADNESS } from './madness.js';
import { NQUEENS } from './nqueens.js';
import { instantiate, type WorkloadKind } from './parameters.js';
import { SPARSELU } from './sparselu.js';
import { SYN } from './syn.js';
import { TSP } from './tsp.js';
import { NAMED_TREES, parseTree } from './uts-trees.js';
import { utsWorkload } from './uts.js';
import type { Workload } from './workload.js';

export const KINDS: WorkloadKind[] = [BPC, FIB, SPARSELU, SYN, MADNESS, NQUEENS, BETWEENNESS, TSP];

/** A value without a name belongs to the first parameter. */
function settingsOf(list: string, kind: WorkloadKind): Record<string, string> {
  const [first] = Object.keys(kind.parameters);
  const settings = list.split(',').map((setting): [string, string] => {
    const [name, ...value] = setting.split('=');
    return value.length
      ? [name.trim().toLowerCase(), value.join('=').trim()]
      : [first, name.trim()];
  });
  const names = settings.map(([name]) => name);
  const repeated = names.find((name, i) => names.indexOf(name) < i);
  if (repeated === undefined) return Object.fromEntries(settings);
  throw new PgasError('BAD_OPTION', `${show(list)} gives ${show(repeated)} twice`);
}

/** Whether `spec` is that of a built-in workload, whether or not its settings are right. */
export function isBuiltIn(spec: string): boolean {
  const head = spec.split(':')[0].toLowerCase();
  return Object.hasOwn(NAMED_TREES, spec.toUpperCase()) || KINDS.some(({ name }) => name === head);
}

/** The workload that `spec` names. With its default parameters, each kind takes about half a second on 2 PEs. */
export function workloadOf(spec: string): Workload {
  if (Object.hasOwn(NAMED_TREES, spec.toUpperCase())) return utsWorkload(parseTree(spec));

  const [head, ...rest] = spec.split(':');
  const kind = KINDS.find(({ name }) => name === head.toLowerCase());
  if (!kind) {
    const kinds = KINDS.map(({ name }) => name).join(', ');
    const trees = Object.keys(NAMED_TREES).join(' ');
    throw new PgasError(
      'BAD_OPTION',
      `there is no workload ${show(spec)}; choose ${kinds} (with parameters as in nqueens:13 or bpc:depth=64,consumers=32) or a UTS tree: ${trees}. A program of your own goes by its path, such as ./mine.ts`,
    );
  }
  return instantiate(kind, rest.length ? settingsOf(rest.join(':'), kind) : {});
}
