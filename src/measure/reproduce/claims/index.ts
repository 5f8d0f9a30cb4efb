// Every claim. docs/reference/reproduce.md gives the conventions that the limits of their tests follow.

import { choose } from '../../../checks.js';
import type { Claim } from '../claim.js';
import { DATAFLOW_CLAIMS } from './dataflow.js';
import { GPU_CLAIMS } from './gpu.js';
import { LIFELINE_CLAIMS } from './lifelines.js';
import { POOL_CLAIMS } from './pools.js';
import { SCIOTO_CLAIMS } from './scioto.js';
import { SWS_CLAIMS } from './sws.js';
import { UTS_CLAIMS } from './uts.js';
import { VICTIM_CLAIMS } from './victims.js';

export const CLAIMS: Claim[] = [
  ...SWS_CLAIMS,
  ...SCIOTO_CLAIMS,
  ...UTS_CLAIMS,
  ...VICTIM_CLAIMS,
  ...LIFELINE_CLAIMS,
  ...POOL_CLAIMS,
  ...DATAFLOW_CLAIMS,
  ...GPU_CLAIMS,
];

/** All of them, if there are no ids. */
export function claimsNamed(ids: string[]): Claim[] {
  if (ids.length === 0) return CLAIMS;
  const byId = Object.fromEntries(CLAIMS.map((claim) => [claim.id, claim]));
  return [...new Set(ids)].map((id) => choose('a claim', id, byId, 'BAD_OPTION'));
}
