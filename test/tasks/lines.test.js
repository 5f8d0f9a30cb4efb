import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { onPes, pgasBuild } from '../support/run.js';

const LINE = 128;
const MOST_SCOPES = 16_384;

test("a pool's shared words, and its scopes, have 128-byte lines to themselves", async () => {
  const folder = mkdtempSync(join(tmpdir(), 'pgas-lines-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const wasm = join(folder, 'lines.wasm');
  const build = await pgasBuild('test/tasks/lines.as.ts', '--out', wasm);
  expect(build).toMatchObject({ status: 0, stderr: '' });

  const body = async (shmem, _, { wasm, length }) => {
    const kernel = await shmem.load(wasm);
    kernel.open();
    const records = Array.from({ length }, (_, place) => kernel.scopeRecord(place));
    return { word: kernel.attentionWord(), next: kernel.fieldAfterMailbox(), records };
  };
  const args = { wasm, length: MOST_SCOPES };
  const [{ word, next, records }] = await onPes(1, body, { heapBytes: 2 ** 25, args });
  expect(word % LINE).toBe(0);
  expect(next - word).toBeGreaterThanOrEqual(LINE);

  const lines = records.slice(0, MOST_SCOPES / 4).map((address) => Math.floor(address / LINE));
  expect(new Set(lines).size).toBe(lines.length);
  // Deeper scopes fill the gaps, so the table is no larger for it.
  expect(records.toSorted((a, b) => a - b)).toEqual(records.map((_, i) => records[0] + 32 * i));
});
