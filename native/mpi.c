// The MPI binding: a Node-API addon that the site's mpicc builds on first use.
//
// Puts and gets go through an MPI-3 window over the process's Wasm memory. Atomics are messages,
// which the target process applies with the processor's own atomics: MPI's are atomic only among
// themselves, and local PEs use Wasm's. A progress thread serves both while the PEs compute, like
// the data server of Dinan et al. (SC 2009, section 3.5).
//
// One mutex guards all MPI calls, because some one-sided components refuse MPI_THREAD_MULTIPLE.
// Whoever holds it may wait for another process's MPI library, but never for its server.

#include <mpi.h>
#include <node_api.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

// `Amo` of assembly/abi.ts, and a request that only keeps the server awake.
enum { FETCH, SWAP, COMPARE_SWAP, ADD, AND, OR, XOR, STAY_AWAKE };
// A PE's replies have a tag of their own, from FIRST_REPLY on.
enum { NO_REPLY, REQUEST, LETTER, FIRST_REPLY };

// A thread spins for this long after the last sign of traffic, then sleeps for longer and longer.
#define AWAKE_NS 200000
#define LONGEST_SLEEP_NS 1000000
#define LARGEST_TRANSFER (1u << 30)

typedef struct {
  uint64_t value, expected;
  uint32_t address;
  uint16_t reply_tag;
  uint8_t op, bytes;
} Request;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static MPI_Comm comm;
static MPI_Win window;
static char *memory;
static Request incoming;
static MPI_Request listening;
static pthread_t server;
static atomic_bool serving;
static _Atomic int64_t last_traffic;
static int64_t *last_hint;  // By process.

#define LOCKED(calls) (pthread_mutex_lock(&mutex), calls, pthread_mutex_unlock(&mutex))

static int64_t now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000000000LL + time.tv_nsec;
}

static void rest_if_idle(int64_t since) {
  int64_t idle = now() - since;
  if (idle < AWAKE_NS) return;
  nanosleep(&(struct timespec){0, idle / 8 < LONGEST_SLEEP_NS ? idle / 8 : LONGEST_SLEEP_NS}, NULL);
}

// ---- The server ----

#define APPLY(T)                                                      \
  _Atomic T *word = (_Atomic T *)(memory + request->address);         \
  T value = request->value, expected = request->expected;             \
  switch (request->op) {                                              \
    case SWAP: return atomic_exchange(word, value);                   \
    case COMPARE_SWAP:                                                \
      atomic_compare_exchange_strong(word, &expected, value);         \
      return expected;                                                \
    case ADD: return atomic_fetch_add(word, value);                   \
    case AND: return atomic_fetch_and(word, value);                   \
    case OR: return atomic_fetch_or(word, value);                     \
    case XOR: return atomic_fetch_xor(word, value);                   \
    default: return atomic_load(word);                                \
  }

static uint64_t apply32(const Request *request) { APPLY(uint32_t) }
static uint64_t apply64(const Request *request) { APPLY(uint64_t) }

// Under the mutex. Testing also makes MPI move the window's traffic.
static void serve(void) {
  int arrived;
  MPI_Status status;
  MPI_Test(&listening, &arrived, &status);
  if (!arrived) return;
  uint64_t old = incoming.bytes == 4 ? apply32(&incoming) : apply64(&incoming);
  if (incoming.reply_tag) MPI_Send(&old, 8, MPI_BYTE, status.MPI_SOURCE, incoming.reply_tag, comm);
  MPI_Start(&listening);
  last_traffic = now();
}

static void serve_if_free(void) {
  if (pthread_mutex_trylock(&mutex)) return;
  serve();
  pthread_mutex_unlock(&mutex);
}

static void *run_server(void *unused) {
  while (serving) {
    serve_if_free();
    rest_if_idle(last_traffic);
  }
  return unused;
}

// ---- The origin's side ----

// Serves others meanwhile, and lets the process's other PEs start operations of their own.
static void await(MPI_Request *request) {
  int done = 0;
  for (int64_t start = now();; rest_if_idle(start)) {
    LOCKED((MPI_Test(request, &done, MPI_STATUS_IGNORE), done || (serve(), 0)));
    if (done) return;
  }
}

static void send_request(Request request, int process) {
  MPI_Send(&request, sizeof request, MPI_BYTE, process, REQUEST, comm);
}

// A server cannot see the window's traffic, and would fall asleep in the middle of it.
static void keep_awake(int process) {
  int64_t time = now();
  if (time - last_hint[process] < AWAKE_NS / 2) return;
  last_hint[process] = time;
  send_request((Request){.op = STAY_AWAKE}, process);
}

// ---- JavaScript's side ----

#define ARGUMENTS(count) \
  napi_value args[count]; \
  napi_get_cb_info(env, info, &(size_t){count}, args, NULL, NULL)

static uint32_t u32(napi_env env, napi_value value) {
  uint32_t result;
  napi_get_value_uint32(env, value, &result);
  return result;
}

static uint64_t u64(napi_env env, napi_value value) {
  uint64_t result;
  napi_get_value_bigint_uint64(env, value, &result, &(bool){0});
  return result;
}

static napi_value number(napi_env env, int value) {
  napi_value result;
  napi_create_int32(env, value, &result);
  return result;
}

// (local, remote, bytes, process)
static napi_value transfer(napi_env env, napi_callback_info info, bool is_put) {
  ARGUMENTS(4);
  char *local = memory + u32(env, args[0]);
  MPI_Aint remote = u32(env, args[1]);
  int process = u32(env, args[3]);
  for (uint32_t left = u32(env, args[2]), n; left; left -= n, local += n, remote += n) {
    n = left < LARGEST_TRANSFER ? left : LARGEST_TRANSFER;
    pthread_mutex_lock(&mutex);
    keep_awake(process);
    if (is_put) MPI_Put(local, n, MPI_BYTE, process, remote, n, MPI_BYTE, window);
    else MPI_Get(local, n, MPI_BYTE, process, remote, n, MPI_BYTE, window);
    // A put that is not flushed may never leave.
    MPI_Win_flush(process, window);
    pthread_mutex_unlock(&mutex);
  }
  return NULL;
}

static napi_value js_put(napi_env env, napi_callback_info info) { return transfer(env, info, true); }
static napi_value js_get(napi_env env, napi_callback_info info) { return transfer(env, info, false); }

// (op, bytes, address, value, expected, process, caller). A caller of -1 wants no reply.
static napi_value js_atomic(napi_env env, napi_callback_info info) {
  ARGUMENTS(7);
  int process = u32(env, args[5]), caller = u32(env, args[6]);
  Request request = {u64(env, args[3]), u64(env, args[4]), u32(env, args[2]),
                     caller < 0 ? NO_REPLY : FIRST_REPLY + caller, u32(env, args[0]), u32(env, args[1])};
  if (caller < 0) return LOCKED(send_request(request, process)), NULL;

  int64_t old;
  MPI_Request reply;
  // The receive comes first, so that the server's send never waits.
  LOCKED((MPI_Irecv(&old, 8, MPI_BYTE, process, request.reply_tag, comm, &reply),
          send_request(request, process)));
  await(&reply);
  napi_value result;
  napi_create_bigint_int64(env, old, &result);
  return result;
}

static napi_value js_progress(napi_env env, napi_callback_info info) {
  serve_if_free();
  return NULL;
}

// Letters pass between the processes' main threads. Those on their way are kept in a list.
typedef struct Letter {
  struct Letter *next;
  MPI_Request sending;
  char text[];
} Letter;
static Letter *letters;

// (bytes, process)
static napi_value js_send(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  void *text;
  size_t bytes;
  napi_get_buffer_info(env, args[0], &text, &bytes);
  Letter *letter = malloc(sizeof *letter + bytes);
  if (!letter) return napi_throw_error(env, NULL, "no memory for a message"), NULL;
  memcpy(letter->text, text, bytes);
  LOCKED(MPI_Isend(letter->text, bytes, MPI_BYTE, u32(env, args[1]), LETTER, comm, &letter->sending));
  letter->next = letters;
  letters = letter;
  return NULL;
}

static void forget_sent_letters(void) {
  for (Letter **link = &letters, *letter; (letter = *link);) {
    int sent;
    MPI_Test(&letter->sending, &sent, MPI_STATUS_IGNORE);
    if (sent) *link = letter->next, free(letter);
    else link = &letter->next;
  }
}

// Returns the next letter, or undefined.
static napi_value js_receive(napi_env env, napi_callback_info info) {
  napi_value result = NULL;
  int waiting, bytes;
  void *text;
  MPI_Status status;
  pthread_mutex_lock(&mutex);
  forget_sent_letters();
  MPI_Iprobe(MPI_ANY_SOURCE, LETTER, comm, &waiting, &status);
  if (waiting) {
    MPI_Get_count(&status, MPI_BYTE, &bytes);
    if (napi_create_buffer(env, bytes, &text, &result) != napi_ok) MPI_Abort(comm, 1);
    MPI_Recv(text, bytes, MPI_BYTE, status.MPI_SOURCE, LETTER, comm, MPI_STATUS_IGNORE);
  }
  pthread_mutex_unlock(&mutex);
  return result;
}

// Returns [rank, size].
static napi_value js_init(napi_env env, napi_callback_info info) {
  int level, rank, size;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
  if (level < MPI_THREAD_SERIALIZED) {
    return napi_throw_error(env, NULL, "this MPI library does not allow threads"), NULL;
  }
  MPI_Comm_dup(MPI_COMM_WORLD, &comm);
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  last_hint = calloc(size, sizeof *last_hint);
  napi_value result;
  napi_create_array(env, &result);
  napi_set_element(env, result, 0, number(env, rank));
  napi_set_element(env, result, 1, number(env, size));
  return result;
}

// Collective. (memory as a Uint8Array)
static napi_value js_open(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  size_t bytes;
  napi_get_typedarray_info(env, args[0], NULL, &bytes, (void **)&memory, NULL, NULL);
  MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
  int error = MPI_Win_create(memory, bytes, 1, MPI_INFO_NULL, comm, &window);
  MPI_Comm_set_errhandler(comm, MPI_ERRORS_ARE_FATAL);
  if (error) {
    char text[MPI_MAX_ERROR_STRING];
    MPI_Error_string(error, text, &(int){0});
    return napi_throw_error(env, NULL, text), NULL;
  }
  MPI_Win_lock_all(MPI_MODE_NOCHECK, window);
  MPI_Recv_init(&incoming, sizeof incoming, MPI_BYTE, MPI_ANY_SOURCE, REQUEST, comm, &listening);
  MPI_Start(&listening);
  serving = true;
  if (pthread_create(&server, NULL, run_server, NULL)) MPI_Abort(comm, 1);
  return NULL;
}

// Collective, once no request is on its way.
static napi_value js_close(napi_env env, napi_callback_info info) {
  serving = false;
  pthread_join(server, NULL);
  MPI_Cancel(&listening);
  MPI_Wait(&listening, MPI_STATUS_IGNORE);
  MPI_Request_free(&listening);
  MPI_Win_unlock_all(window);
  MPI_Win_free(&window);
  return NULL;
}

static napi_value js_finalize(napi_env env, napi_callback_info info) {
  while (letters) forget_sent_letters();
  MPI_Comm_free(&comm);
  MPI_Finalize();
  return NULL;
}

// (status)
static napi_value js_abort(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  MPI_Abort(MPI_COMM_WORLD, u32(env, args[0]));
  return NULL;
}

#define EXPORT(name) {#name, NULL, js_##name, NULL, NULL, NULL, napi_default, NULL}

NAPI_MODULE_INIT() {
  napi_property_descriptor functions[] = {
      EXPORT(init), EXPORT(open),     EXPORT(put),   EXPORT(get),      EXPORT(atomic), EXPORT(progress),
      EXPORT(send), EXPORT(receive),  EXPORT(close), EXPORT(finalize), EXPORT(abort),
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}
