// Opens a saved study or comparison.

import { messageOf, show } from '../../errors.js';
import { checkResults, parseDocument, readWith } from '../compare/read.js';
import type { Results } from '../compare/results.js';
import { isObject } from '../compare/schema.js';
import { type Role, ROLES, type Study } from './results.js';

function checkPart(part: unknown): void {
  if (!isObject(part)) throw new Error(`it must be an object, not ${show(part)}`);
  const { contenders, simulated } = checkResults(part);
  const { role, label, network } = part;
  if (!ROLES.includes(role as Role)) throw new Error(`it has the unknown role ${show(role)}`);
  if (typeof label !== 'string') throw new Error('it has no label');
  if (contenders.map((one) => one.label).join() !== 'SDC,SWS')
    throw new Error('its contenders are not SDC and SWS');
  // The report's words go by the role, and must never pass one kind of time off as the other.
  if (simulated !== /simulated|sweep/.test(role as Role))
    throw new Error(`it is ${simulated ? '' : 'not '}simulated, against its role ${show(role)}`);
  if (simulated && !(isObject(network) && typeof network.latencyNs === 'number'))
    throw new Error('it has no network.latencyNs');
}

export function parseSaved(bytes: Uint8Array): Results | Study {
  const document = parseDocument(bytes);
  if (document.command !== 'study') return checkResults(document);
  const { parts } = document;
  if (!Array.isArray(parts) || parts.length === 0)
    throw new Error('it is damaged: it has no parts');
  parts.forEach((part, i) => {
    try {
      checkPart(part);
    } catch (cause) {
      throw new Error(`in parts[${i}], ${messageOf(cause)}`, { cause });
    }
  });
  return document as unknown as Study;
}

export const readSaved = (path: string): Results | Study => readWith(path, parseSaved);

export const isStudy = (saved: Results | Study): saved is Study => saved.command === 'study';
