// The RandomAccess loop of bench/programs/remote.js, in C: each of two ranks xors HPC Challenge's
// random numbers into a table that is spread over both. It prints nanoseconds per update, as JSON.

#include <mpi.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { WORDS = 1 << 18, LOOK_AHEAD = 1024 };

int main(int argc, char **argv) {
  if (argc != 2) return 2;
  const int updates = atoi(argv[1]);
  static uint64_t table[WORDS], values[LOOK_AHEAD];
  int rank;
  MPI_Win window;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Win_create(table, sizeof table, sizeof *table, MPI_INFO_NULL, MPI_COMM_WORLD, &window);
  MPI_Win_lock_all(MPI_MODE_NOCHECK, window);

  // The first pass warms up, and the second undoes it.
  double ns = 0;
  for (int pass = 0; pass < 2; pass++) {
    uint64_t random = 0x9e3779b97f4a7c15 * (rank + 1);
    MPI_Barrier(MPI_COMM_WORLD);
    double start = MPI_Wtime();
    for (int i = 0; i < updates; i++) {
      random = (random << 1) ^ ((int64_t)random < 0 ? 7 : 0);
      uint64_t *value = &values[i % LOOK_AHEAD];
      *value = random;
      MPI_Accumulate(value, 1, MPI_UINT64_T, random / WORDS % 2, random % WORDS, 1, MPI_UINT64_T,
                     MPI_BXOR, window);
      if ((i + 1) % LOOK_AHEAD == 0) MPI_Win_flush_all(window);
    }
    MPI_Win_flush_all(window);
    MPI_Barrier(MPI_COMM_WORLD);
    ns = (MPI_Wtime() - start) * 1e9 / updates;
  }

  MPI_Win_sync(window);
  for (int i = 0; i < WORDS; i++) {
    if (table[i] != 0) MPI_Abort(MPI_COMM_WORLD, 1);
  }
  if (rank == 0) printf("%f\n", ns);
  MPI_Win_unlock_all(window);
  MPI_Win_free(&window);
  MPI_Finalize();
  return 0;
}
