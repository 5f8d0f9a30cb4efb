// The loops of bench/programs/scalars.js, in C. PE 0 prints nanoseconds per call, as JSON.

#include <shmem.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static double now_ns(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

// The first pass warms up; the second counts.
#define MEASURE(name, active, count, call)                    \
  do {                                                        \
    if (!wanted(name, argv + 4)) break;                       \
    double ns = 0;                                            \
    for (int pass = 0; pass < 2; pass++) {                    \
      shmem_barrier_all();                                    \
      double start = now_ns();                                \
      if (active)                                             \
        for (int i = 0; i < (count); i++) call;               \
      shmem_quiet();                                          \
      ns = (now_ns() - start) / (count);                      \
    }                                                         \
    if (first) printf("\"%s\": %f, ", name, ns);              \
  } while (0)

static int wanted(const char *name, char **names) {
  while (*names && strcmp(*names, name)) names++;
  return *names != NULL;
}

enum { LONG_LENGTH = (1 << 20) / sizeof(double) };

static long *new_sync(void) {
  long *sync = shmem_malloc(SHMEM_SYNC_SIZE * sizeof *sync);
  for (int i = 0; i < SHMEM_SYNC_SIZE; i++) sync[i] = SHMEM_SYNC_VALUE;
  return sync;
}

// Arguments: the counts of calls, collectives and long reductions, then the loops to run.
int main(int argc, char **argv) {
  if (argc < 4) return 2;
  const int calls = atoi(argv[1]), barriers = atoi(argv[2]), reductions = atoi(argv[3]);
  shmem_init();
  const int first = shmem_my_pe() == 0;
  int *ints = shmem_calloc(8, sizeof *ints);
  long *longs = shmem_calloc(8, sizeof *longs);
  double *doubles = shmem_calloc(8, sizeof *doubles);
  double *source = shmem_malloc(LONG_LENGTH * sizeof *source);
  for (int i = 0; i < LONG_LENGTH; i++) source[i] = 1;
  double private[1] = {1};
  // A collective may not reuse these while another PE could still be in the last one, so two sets
  // take turns.
  double *dest[2], *work[2];
  long *sync[2];
  for (int i = 0; i < 2; i++) {
    dest[i] = shmem_calloc(LONG_LENGTH, sizeof(double));
    work[i] = shmem_calloc(LONG_LENGTH / 2 + 1, sizeof(double));
    sync[i] = new_sync();
  }
  long sum = 0;
  if (first) printf("{");

  MEASURE("putValue", first, calls, shmem_int_p(&ints[i & 7], i, 1));
  MEASURE("getValue", first, calls, sum += shmem_int_g(&ints[i & 7], 1));
  MEASURE("fetchAdd", first, calls, sum += shmem_int_atomic_fetch_add(&ints[i & 7], 1, 1));
  MEASURE("swap", first, calls, sum += shmem_int_atomic_swap(&ints[i & 7], i, 1));
  MEASURE("putValue f64", first, calls, shmem_double_p(&doubles[i & 7], i + 0.5, 1));
  MEASURE("getValue f64", first, calls, sum += shmem_double_g(&doubles[i & 7], 1) > 0);
  MEASURE("fetchAdd i64", first, calls, shmem_long_atomic_fetch_add(&longs[i & 7], 1, 1));
  MEASURE("put 8 B", first, calls, shmem_double_put(doubles, source, 1, 1));
  MEASURE("get 8 B", first, calls, shmem_double_get(doubles, source, 1, 1));
  MEASURE("put 8 B private", first, calls, shmem_double_put(doubles, private, 1, 1));
  MEASURE("get 8 B private", first, calls, shmem_double_get(private, source, 1, 1));
  MEASURE("put 8 B and quiet", first, calls,
          (shmem_double_put(doubles, source, 1, 1), shmem_quiet()));
  MEASURE("barrierAll", 1, barriers, shmem_barrier_all());
  // The root takes turns too: one that never waited could run ahead, and reuse a set too soon.
  MEASURE("broadcast 8 B", 1, barriers,
          shmem_broadcast64(dest[i & 1], source, 1, i & 1, 0, 0, 2, sync[i & 1]));
  MEASURE("fcollect 8 B", 1, barriers,
          shmem_fcollect64(dest[i & 1], source, 1, 0, 0, 2, sync[i & 1]));
  MEASURE("reduce 8 B", 1, barriers,
          shmem_double_sum_to_all(dest[i & 1], source, 1, 0, 0, 2, work[i & 1], sync[i & 1]));
  MEASURE("reduce 1 MiB", 1, reductions,
          shmem_double_sum_to_all(dest[i & 1], source, LONG_LENGTH, 0, 0, 2, work[i & 1],
                                  sync[i & 1]));

  if (first) printf("\"sum\": %ld}\n", sum);
  shmem_finalize();
  return 0;
}
