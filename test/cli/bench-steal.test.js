import { beforeAll, describe, expect, test } from 'vitest';
import { pgas, pgasJson } from '../support/run.js';
import { LONG, thinned } from '../support/size.js';

const columns = (rows, ...keys) => rows.map((row) => keys.map((key) => row[key]));
const COUNTS = ['ops', 'blockingOps', 'probes'];

describe('pgas bench steal', () => {
  let result;
  beforeAll(async () => {
    result = await pgasJson('bench', 'steal', '-n', 4, '--samples', 9, '--volumes', '1,3,4096');
  });

  test('has a row for each size, volume and queue, with the counts of the papers', () => {
    const expected = [24, 192].flatMap((bytes) =>
      [1, 3, 4096].flatMap((tasks) => [
        [bytes, tasks, 'sws', 1, 3, 2, 0],
        [bytes, tasks, 'sdc', 1, 6, 5, 1],
      ]),
    );
    const keys = ['taskBytes', 'tasks', 'queue', 'successRate', ...COUNTS];
    expect(columns(result.rows, ...keys)).toEqual(expected);
    for (const { medianNs, p99Ns } of result.rows) expect(p99Ns).toBeGreaterThanOrEqual(medianNs);
  });

  test('a working victim leaves the shared tasks to the thief', () => {
    expect(result.working.map((row) => row.successRate)).toEqual(Array(8).fill(1));
  });

  test('a failed steal is one operation, which damping turns into a probe', () => {
    expect(columns(result.failed, 'victim', 'queue', 'successRate', ...COUNTS)).toEqual([
      ['drained', 'sws', 0, 1, 1, 0],
      ['drained', 'sdc', 0, 0, 0, 1],
      ['empty', 'sws', 0, 0, 0, 1],
      ['empty', 'sdc', 0, 0, 0, 1],
    ]);
  });

  test('every thief of a small crowd gets a block, under each lock', () => {
    const locks = [null, 'aborting', 'spin', 'ticket'];
    expect(columns(result.contended, 'thieves', 'lock', 'successRate')).toEqual(
      [2, 3].flatMap((thieves) => locks.map((lock) => [thieves, lock, 1])),
    );
  });

  test('times the attempts of a simulated crowd by their outcome', async () => {
    const flags = ['--transport', 'sim', '--network', 'edr', '--latency', '1us', '--volumes', 1];
    const { contended } = await pgasJson('bench', 'steal', ...flags, '--thieves', '1,8');
    const [alone, crowd] = [contended.slice(0, 4), contended.slice(4)];
    for (const { thieves, medianNs, succeeded, failed } of alone) {
      expect([thieves, succeeded.medianNs, failed.medianNs]).toEqual([1, medianNs, null]);
    }
    // 32 tasks go in six blocks.
    for (const { thieves, succeeded, failed, aborted } of crowd)
      expect([thieves, succeeded.share, failed.share + aborted.share]).toEqual([8, 0.75, 0.25]);
    const [sws, aborting, , ticket] = crowd;
    expect(sws.succeeded.medianNs).toBeLessThan(1.2 * alone[0].medianNs);
    expect(aborting.succeeded.medianNs).toBeGreaterThan(2 * alone[1].medianNs);
    // A fair lock serves the losers last.
    expect(ticket.failed.medianNs).toBeGreaterThan(ticket.succeeded.p99Ns);
    expect([aborting.aborted.share > 0, ticket.aborted.share]).toEqual([true, 0]);
  });

  test('says if the thieves had too few cores', () => {
    expect(result.notes.some((note) => note.includes('too few cores'))).toBe(
      result.contended.at(-1).oversubscribed,
    );
  });

  test.runIf(LONG)('prints the queues side by side', async () => {
    const { stdout } = await pgas('bench', 'steal', '-n', 2, '--samples', 1, '--volumes', 2);
    expect(stdout).toMatch(/^ *192 +2 .* 3\/2\/0 .* 6\/5\/1 /m);
  });

  test.each(
    thinned(
      [
        ['--volumes', '1,0', /a volume must be an integer from 1 to/],
        ['--thieves', '4,0', /a number of thieves must be an integer from 1 to/],
        ['--volumes', '1,,2', /Expected a number/],
        ['--samples', '0', /--samples must be/],
        ['-n', '0', /number of PEs/],
      ],
      4,
    ),
  )('refuses %s %s', async (flag, value, message) => {
    const { status, stderr } = await pgas('bench', 'steal', flag, value);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});

test('pgas bench queue times seven operations on both queues, and checks their effects', async () => {
  const { rows, parameters } = await pgasJson('bench', 'queue', '--samples', 5);
  expect(new Set(columns(rows, 'operation', 'queue', 'taskBytes').map(String)).size).toBe(28);
  expect(parameters.pes).toBe(1);
});

test('pgas bench sha1 times both kernels', async () => {
  const { rows } = await pgasJson('bench', 'sha1', '--samples', 5);
  expect(rows.map(({ kernel, medianNs }) => [kernel, medianNs > 0])).toEqual([
    ['scalar', true],
    ['simd', true],
  ]);
});
