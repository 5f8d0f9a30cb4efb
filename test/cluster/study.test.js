import { expect, test, vi } from 'vitest';
import { answerOf, findLauncher, runOverTcp } from '../../dist/internal.js';
import { inRepo } from './mpirun.js';

test("a study's part under MPI runs in two processes", async () => {
  vi.stubEnv('XDG_CACHE_HOME', inRepo('build/cache'));
  vi.stubEnv('OMPI_ALLOW_RUN_AS_ROOT', '1');
  vi.stubEnv('OMPI_ALLOW_RUN_AS_ROOT_CONFIRM', '1');
  const part = await runOverTcp(findLauncher(), new AbortController().signal);
  expect(part).toMatchObject({ complete: true, simulated: false, cluster: { processes: 2 } });
  expect(part.runs.every((run) => run.verified)).toBe(true);
  const [{ topic, text }] = answerOf({ complete: true, parts: [part] }).paragraphs;
  expect(`${topic}: ${text}`).toMatch(/^Over TCP on loopback: .* One steal took/);
});
