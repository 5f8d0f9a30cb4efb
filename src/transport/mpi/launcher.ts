/** How many processes mpirun has started, if it started this one. */
export function launchedProcesses(
  { OMPI_COMM_WORLD_SIZE, PMI_SIZE } = process.env,
): number | undefined {
  const size = OMPI_COMM_WORLD_SIZE ?? PMI_SIZE;
  return size === undefined ? undefined : Number(size);
}
