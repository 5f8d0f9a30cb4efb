// Many workloads in one launch, since starting threads costs more than a small workload does.

import runOne from '../../dist/workload-program.js';

export default (shmem, runs) => runs.map((run) => runOne(shmem, run));
