import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import {
  install,
  LAUNCHERS,
  mpirun,
  pgasArgs,
  program,
  scratch,
  SHARED_MEMORY,
  TCP,
} from './mpirun.js';

/** A process that nobody has reaped yet has ended too. */
function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

const FAULTS = {
  throws: [1, /pgas: PE 3: out of cheese\n.*throws/g],
  traps: [1, /pgas: PE 3: unreachable/g],
  'reads out of bounds': [1, /pgas: PE 3: memory access out of bounds/g],
  exits: [1, /pgas: PE 3: exited with status 0/g],
  'exits globally': [5, /pgas: PE 3 called globalExit\(5\)/g],
  returns: [1, /pgas: PE 3 .*returned/g],
  deadlocks: [1, /pgas: deadlock.*\n +PEs 0-2 in barrierAll.*\n +PE 3 in waitUntil.*>= 7/g],
  'has its process exit': [1, /process 1 exited in the middle of a job/g],
  'has its process exit with 256': [1, /process 1 exited in the middle of a job/g],
  // The launcher has the last word, and picks the status. Open MPI 5 may notice over TCP first.
  'is killed': [undefined, /signal 9|Socket closed/],
};

/** The faults in which the library or its launcher plays a part. */
const ON_EVERY_PATH = ['throws', 'reads out of bounds', 'is killed', 'has its process exit'];

describe.concurrent.each(Object.entries(LAUNCHERS))(
  'over %s, the job ends with one message and leaves no process if a PE',
  (path, launcher) => {
    test.each(launcher === TCP ? Object.keys(FAULTS) : ON_EVERY_PATH)('%s', async (fault) => {
      const [status, message] = FAULTS[fault];
      const env = { FAULT: fault, PID_FILE: join(scratch, `${path} ${fault}`) };
      const args = [
        '--import',
        program('exit-on-signal'),
        ...pgasArgs('run', '-n', 2, program('fault')),
      ];
      const run = await mpirun(launcher, args, { env, timeout: 30_000 });
      const output = run.stdout + run.stderr;
      expect(output.match(message), output).toHaveLength(1);
      expect(run.status).toBeGreaterThan(0);
      if (status) expect(run.status).toBe(status);

      const pids = new Set(readFileSync(env.PID_FILE, 'utf8').trim().split('\n'));
      expect(pids.size).toBe(2);
      await vi.waitFor(() => expect([...pids].filter(isRunning)).toEqual([]), 5000);
    });
  },
);

describe.concurrent('no PE starts', () => {
  const run = (...flags) => pgasArgs('run', program('rank'), '-n', 1, ...flags);

  async function expectRefusal(second, message, status = 2) {
    const ended = await mpirun(SHARED_MEMORY, run(), { second });
    expect(ended, ended.stderr).toMatchObject({ status, stdout: '' });
    expect(ended.stderr.match(message), ended.stderr).toHaveLength(1);
  }

  test('with different PE counts', () =>
    expectRefusal(run('-n', 2), /same PE count, but process 0 has 1 and process 1 has 2/g));

  test('with different heap sizes', () =>
    expectRefusal(run('--heap', '1M'), /same heap size, .* process 1 has 1048576/g));

  test('with different versions', () => {
    const other = install('other');
    const { version } = JSON.parse(readFileSync(join(other, 'package.json'), 'utf8'));
    const core = join(other, 'dist/wasm/core.portable.wasm');
    const later = version.replace(/\d/g, '9');
    writeFileSync(core, readFileSync(core, 'latin1').replace(`"${version}`, `"${later}`), 'latin1');
    const second = run().with(0, join(other, 'dist/cli.js'));
    return expectRefusal(second, new RegExp(`same version, .* process 1 has ${later}`, 'g'));
  });

  test('if only the second process lacks the program', () =>
    expectRefusal(pgasArgs('run', 'gone.js'), /process 1 exited.*\n.*no program at/g, 1));
});
