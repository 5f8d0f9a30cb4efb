// A study's results.json. Like a comparison's, it holds measurements only, and must always open.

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
}

export interface Study extends Header {
  /** False if it stopped before its last run. */
  complete: boolean;
  parts: Part[];
}

export function partsOf({ parts }: Study, role: Role): Part[] {
  return parts.filter((part) => part.role === role);
}
