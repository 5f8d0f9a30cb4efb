/** How many processes mpirun has started, if it started this one. */
export function launchedProcesses(
  { OMPI_COMM_WORLD_SIZE, PMI_SIZE } = process.env,
): number | undefined {
  const size = OMPI_COMM_WORLD_SIZE ?? PMI_SIZE;
  return size === undefined ? undefined : Number(size);
}

let warned = false;

/** For when no transport was named. The processes' results would look like one job's, several times over. */
export function warnOfSeparateJobs(speaker: string, option: (transport: string) => string): void {
  // Slurm sets SLURM_NTASKS for a whole batch script too, so it counts only in a process of PMIx's.
  const { SLURM_STEP_NUM_TASKS, SLURM_NTASKS, PMIX_RANK } = process.env;
  const processes =
    launchedProcesses() ?? Number(SLURM_STEP_NUM_TASKS ?? (PMIX_RANK && SLURM_NTASKS));
  if (warned || !(processes > 1)) return;
  warned = true;
  console.warn(
    `${speaker}: warning: each of these ${processes} processes runs a job of its own. Add ${option('mpi')} for one job, or ${option('threads')} if you mean it`,
  );
}
