// The latency loops of bench/programs/remote.js, in C. Rank 0 makes the calls while rank 1 waits in
// MPI_Barrier. It prints nanoseconds per call, as JSON.

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { BLOCK = 4096 };

// Two passes warm up; the third counts.
#define MEASURE(name, call)                                     \
  do {                                                          \
    double ns = 0;                                              \
    for (int pass = 0; pass < 3; pass++) {                      \
      double start = MPI_Wtime();                               \
      for (int i = 0; rank == 0 && i < calls; i++) {            \
        call;                                                   \
        MPI_Win_flush(1, window);                               \
      }                                                         \
      ns = (MPI_Wtime() - start) * 1e9 / calls;                 \
      MPI_Barrier(MPI_COMM_WORLD);                              \
    }                                                           \
    if (rank == 0) printf("%s\"%s\": %f", separator, name, ns); \
    separator = ", ";                                           \
  } while (0)

int main(int argc, char **argv) {
  if (argc != 2) return 2;
  const int calls = atoi(argv[1]), one = 1;
  static _Alignas(64) char remote[BLOCK], local[BLOCK];
  const char *separator = "{";
  int rank, old;
  MPI_Win window;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Win_create(remote, BLOCK, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &window);
  MPI_Win_lock_all(MPI_MODE_NOCHECK, window);

  MEASURE("put 8 B", MPI_Put(local, 8, MPI_BYTE, 1, 0, 8, MPI_BYTE, window));
  MEASURE("get 8 B", MPI_Get(local, 8, MPI_BYTE, 1, 0, 8, MPI_BYTE, window));
  MEASURE("fetch-add", MPI_Fetch_and_op(&one, &old, MPI_INT, 1, 0, MPI_SUM, window));
  MEASURE("put 4 KiB", MPI_Put(local, BLOCK, MPI_BYTE, 1, 0, BLOCK, MPI_BYTE, window));
  MEASURE("get 4 KiB", MPI_Get(local, BLOCK, MPI_BYTE, 1, 0, BLOCK, MPI_BYTE, window));

  if (rank == 0) puts("}");
  MPI_Win_unlock_all(window);
  MPI_Win_free(&window);
  MPI_Finalize();
  return 0;
}
