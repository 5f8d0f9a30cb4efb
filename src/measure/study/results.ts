// A study's results.json. Like a comparison's, it holds measurements only, and must always open.

import type { StealRow } from '../bench/steal.js';
import type { Results } from '../compare/results.js';
import type { Header } from '../document.js';

export const ROLES = [
  'tree',
  'steal',
  'stealing',
  'simulated steal',
  'simulated fence',
  'latency sweep',
  'PE sweep',
  'mpi',
] as const;

export type Role = (typeof ROLES)[number];

/** One comparison of SWS against SDC. Each is real or simulated as a whole. */
export interface Part extends Results {
  role: Role;
  label: string;
  /** Several thieves on one victim, as `pgas bench steal` gives them. Early files lack them. */
  contended?: StealRow[];
}

export interface Study extends Header {
  /** False if it stopped before its last run. */
  complete: boolean;
  parts: Part[];
}

export function partsOf({ parts }: Study, role: Role): Part[] {
  return parts.filter((part) => part.role === role);
}
