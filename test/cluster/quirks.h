// Compiled ahead of native/mpi.c, this makes a real MPI library behave as badly as one may. The
// variable QUIRK says how.

#include <mpi.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

// More words may follow the quirk's name, to choose among its programs.
static int has_quirk(const char *name) { return strncmp(getenv("QUIRK"), name, strlen(name)) == 0; }

// "separate model": only process 1 reports it.
static int quirky_get_attr(MPI_Win win, int key, void *value, int *is_known) {
  static int separate = MPI_WIN_SEPARATE;
  int rank, error = MPI_Win_get_attr(win, key, value, is_known);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (has_quirk("separate model") && key == MPI_WIN_MODEL && rank == 1) *(int **)value = &separate;
  return error;
}

// "needs sync": transfers reach a copy of the memory, and the two meet only in MPI_Win_sync.
static volatile char *private_copy, *public_copy;
static char *last_synced;
static size_t copy_bytes;

static int quirky_create(void *base, MPI_Aint bytes, int unit, MPI_Info info, MPI_Comm comm,
                         MPI_Win *win) {
  if (has_quirk("needs sync")) {
    copy_bytes = bytes;
    private_copy = base;
    public_copy = base = calloc(bytes, 1);
    last_synced = calloc(bytes, 1);
  }
  return MPI_Win_create(base, bytes, unit, info, comm, win);
}

static int quirky_sync(MPI_Win win) {
  for (size_t i = 0; i < copy_bytes; i++) {
    char stored = private_copy[i], put = public_copy[i];
    if (stored != last_synced[i]) public_copy[i] = last_synced[i] = stored;
    else if (put != last_synced[i]) private_copy[i] = last_synced[i] = put;
  }
  return MPI_Win_sync(win);
}

// "no transfers": a transfer may tear a word, so a program that moves only words must make none.
static _Atomic time_t last_transfer;

static int quirky_flush(int process, MPI_Win win) {
  if (has_quirk("no transfers")) {
    fputs("a word went through the window\n", stderr);
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  last_transfer = time(NULL);
  return MPI_Win_flush(process, win);
}

// "unfair mutex": while transfers go on, a thread that only tries for the mutex never gets it.
static int quirky_trylock(pthread_mutex_t *mutex) {
  if (has_quirk("unfair mutex") && time(NULL) - last_transfer < 2) return 1;
  return pthread_mutex_trylock(mutex);
}

// "slow requests": the window's traffic overtakes them. Only their test asks for a status.
static atomic_int tests;

static int quirky_test(MPI_Request *request, int *done, MPI_Status *status) {
  tests++;
  int error = MPI_Test(request, done, status);
  if (has_quirk("slow requests") && *done && status != MPI_STATUS_IGNORE) {
    for (int i = 0, found; i < 20; i++) {
      usleep(100);
      MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &found, MPI_STATUS_IGNORE);
    }
  }
  return error;
}

// "slow abort": it counts the calls that other threads make meanwhile.
static int quirky_abort(MPI_Comm comm, int status) {
  if (has_quirk("slow abort")) {
    int before = tests;
    usleep(100 * 1000);
    FILE *file = fopen("calls-during-abort", "w");
    fprintf(file, "%d", tests - before);
    fclose(file);
  }
  return MPI_Abort(comm, status);
}

// "few messages": each is dear, so a program of 30,000 small operations may not send one for each.
static int quirky_isend(const void *data, int count, MPI_Datatype type, int to, int tag,
                        MPI_Comm comm, MPI_Request *request) {
  static int sends;
  if (has_quirk("few messages") && ++sends > 5000) {
    fputs("small operations were not batched\n", stderr);
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  return MPI_Isend(data, count, type, to, tag, comm, request);
}

#define MPI_Isend quirky_isend
#define MPI_Win_get_attr quirky_get_attr
#define MPI_Win_create quirky_create
#define MPI_Win_sync quirky_sync
#define MPI_Win_flush quirky_flush
#define pthread_mutex_trylock quirky_trylock
#define MPI_Test quirky_test
#define MPI_Abort quirky_abort
