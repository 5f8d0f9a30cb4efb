import { mkdirSync, symlinkSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import os from 'node:os';
import { delimiter, join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { answerOf, findLauncher, runOverTcp } from '../../dist/internal.js';
import { inRepo, IS_DEBIAN, scratch } from './mpirun.js';

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

/** As if Debian's alternatives chose this library. */
function putFirstOnPath(library) {
  const folder = join(scratch, library);
  if (mkdirSync(folder, { recursive: true })) {
    symlinkSync(`/usr/bin/mpirun.${library}`, join(folder, 'mpirun'));
    // MPICH's launcher looks for this beside itself.
    symlinkSync('/usr/bin/hydra_pmi_proxy', join(folder, 'hydra_pmi_proxy'));
  }
  vi.stubEnv('PATH', folder + delimiter + process.env.PATH);
}

describe.each(IS_DEBIAN ? ['openmpi', 'mpich'] : ['the given MPI'])('with %s', (library) => {
  test("a study's part under MPI runs in two processes", async () => {
    if (IS_DEBIAN) putFirstOnPath(library);
    vi.stubEnv('XDG_CACHE_HOME', inRepo('build/cache'));
    vi.stubEnv('OMPI_ALLOW_RUN_AS_ROOT', '1');
    vi.stubEnv('OMPI_ALLOW_RUN_AS_ROOT_CONFIRM', '1');
    const part = await runOverTcp(findLauncher(), new AbortController().signal);
    expect(part).toMatchObject({ complete: true, simulated: false, cluster: { processes: 2 } });
    expect(part.runs.every((run) => run.verified)).toBe(true);
    const [{ topic, text }] = answerOf({ complete: true, parts: [part] }).paragraphs;
    expect(`${topic}: ${text}`).toMatch(/^Over TCP on loopback: .* One steal took/);
  });

  test.runIf(IS_DEBIAN)('loopback goes by the name that the system gives it', () => {
    putFirstOnPath(library);
    vi.spyOn(os, 'networkInterfaces').mockReturnValue({ lo0: [{ address: '127.0.0.1' }] });
    syncBuiltinESMExports();
    expect(
      findLauncher()
        .join(' ')
        .match(/\blo\d*\b/g),
    ).toEqual(['lo0', 'lo0']);
  });
});
