// The loops of bench/programs/scalars.js, in C. PE 0 prints nanoseconds per call, as JSON.

#include <shmem.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double now_ns(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

// The first pass warms up; the second counts.
#define MEASURE(name, active, count, call)                    \
  do {                                                        \
    double ns = 0;                                            \
    for (int pass = 0; pass < 2; pass++) {                    \
      shmem_barrier_all();                                    \
      double start = now_ns();                                \
      if (active)                                             \
        for (int i = 0; i < (count); i++) call;               \
      shmem_quiet();                                          \
      ns = (now_ns() - start) / (count);                      \
    }                                                         \
    if (first) printf("%s\"%s\": %f", separator, name, ns);   \
    separator = ", ";                                         \
  } while (0)

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  const int calls = atoi(argv[1]), barriers = atoi(argv[2]);
  shmem_init();
  const int first = shmem_my_pe() == 0;
  int *ints = shmem_calloc(8, sizeof *ints);
  long *longs = shmem_calloc(8, sizeof *longs);
  double *doubles = shmem_calloc(8, sizeof *doubles);
  const char *separator = "{";
  long sum = 0;

  MEASURE("putValue", first, calls, shmem_int_p(&ints[i & 7], i, 1));
  MEASURE("getValue", first, calls, sum += shmem_int_g(&ints[i & 7], 1));
  MEASURE("fetchAdd", first, calls, sum += shmem_int_atomic_fetch_add(&ints[i & 7], 1, 1));
  MEASURE("swap", first, calls, sum += shmem_int_atomic_swap(&ints[i & 7], i, 1));
  MEASURE("putValue f64", first, calls, shmem_double_p(&doubles[i & 7], i + 0.5, 1));
  MEASURE("getValue f64", first, calls, sum += shmem_double_g(&doubles[i & 7], 1) > 0);
  MEASURE("fetchAdd i64", first, calls, shmem_long_atomic_fetch_add(&longs[i & 7], 1, 1));
  MEASURE("barrierAll", 1, barriers, shmem_barrier_all());

  if (first) printf(", \"sum\": %ld}\n", sum);
  shmem_finalize();
  return 0;
}
