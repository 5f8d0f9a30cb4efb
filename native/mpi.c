// The MPI binding: a Node-API addon that the site's mpicc builds on first use.
//
// Large puts and gets go through an MPI-3 window over the process's Wasm memory. Atomics are
// requests, which the target process applies with the processor's own atomics: MPI's are atomic
// only among themselves, and local PEs use Wasm's. Puts and gets of a word or two are requests
// too: flags and queue metadata must move as whole words, which a window does not promise.
//
// PEs serve requests whenever they wait. While they compute or sleep a progress thread does, like
// the data server of Dinan et al. (SC 2009, section 3.5).
//
// PEs load and store in the window while others put to it, which only MPI's unified memory model
// allows. Even that model orders loads and stores against transfers only at MPI_Win_sync. Any word
// may be a flag for data in the window, so at both ends of a request a sync comes before a write,
// and after a read.
//
// One mutex guards all MPI calls, because some one-sided components refuse MPI_THREAD_MULTIPLE.
// Whoever holds it may wait for another process's MPI library, but never for a request to be
// served. That relies on MPI sending messages as short as requests eagerly.

#include <mpi.h>
#include <node_api.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

// `Amo` of assembly/abi.ts, and the requests that are not atomics.
enum Op { FETCH, SWAP, COMPARE_SWAP, ADD, AND, OR, XOR, PUT, GET, STAY_AWAKE };
// Each PE's replies have a tag of their own, from FIRST_REPLY on.
enum Tag { NO_REPLY, REQUEST, MESSAGE_SIZE, MESSAGE_TEXT, FIRST_REPLY };

enum {
  SMALL_BYTES = 16,  // As in addon.ts.
  // A larger transfer goes in pieces, so that others get the mutex.
  PIECE_BYTES = 1 << 20,
  // A message goes in pieces too, because MPI counts in ints.
  MESSAGE_PIECE_BYTES = 1 << 28,
  // A thread spins for this long after the last sign of traffic, then naps for longer and longer.
  AWAKE_NS = 200 * 1000,
  LONGEST_NAP_NS = 1000 * 1000,
  // After this many polls by PEs, the progress thread leaves them the work and the core for a nap.
  POLLS_TO_RELIEVE = 32,
  RELIEVED_NAP_NS = 500 * 1000,
  // Polls for a reply or a request come in runs, since what lies between runs adds to the latency.
  TESTS_PER_TURN = 8,
};

typedef struct {
  uint32_t address;
  uint16_t reply_tag;
  uint8_t op, bytes;
  uint64_t data[SMALL_BYTES / 8];  // A put's bytes, or an atomic's value and what it expects.
} Request;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static MPI_Comm comm;
static MPI_Win window;
static char *memory;
static Request incoming;
static MPI_Request listening;
static int64_t *last_hint;  // When each process was last sent STAY_AWAKE.

static pthread_t progress_thread;
static atomic_bool running;
static atomic_bool has_served;  // Since the progress thread last polled.
static atomic_uint polls;       // By PEs, since they last relieved it.

static void lock(void) { pthread_mutex_lock(&mutex); }
static bool try_lock(void) { return pthread_mutex_trylock(&mutex) == 0; }
static void unlock(void) { pthread_mutex_unlock(&mutex); }

static int64_t now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000000000LL + time.tv_nsec;
}

static void nap(long ns) { nanosleep(&(struct timespec){.tv_nsec = ns}, NULL); }

static void nap_if_idle(int64_t since) {
  int64_t idle = now() - since;
  if (idle >= AWAKE_NS) nap(idle / 8 < LONGEST_NAP_NS ? idle / 8 : LONGEST_NAP_NS);
}

// The size of the next piece, when `done` of `bytes` have gone.
static int piece(size_t bytes, size_t done, size_t most) {
  return bytes - done < most ? bytes - done : most;
}

// Both under the mutex.
static void sync_if_writes(enum Op op) {
  if (op != FETCH && op != GET && op != STAY_AWAKE) MPI_Win_sync(window);
}

static void sync_if_reads(enum Op op) {
  if (op != PUT && op != STAY_AWAKE) MPI_Win_sync(window);
}

// ---- The target's side ----

#define DEFINE_APPLY(name, T)                                   \
  static T name(enum Op op, _Atomic T *word, T value, T seen) { \
    switch (op) {                                               \
      case SWAP: return atomic_exchange(word, value);           \
      case ADD: return atomic_fetch_add(word, value);           \
      case AND: return atomic_fetch_and(word, value);           \
      case OR: return atomic_fetch_or(word, value);             \
      case XOR: return atomic_fetch_xor(word, value);           \
      case COMPARE_SWAP:                                        \
        atomic_compare_exchange_strong(word, &seen, value);     \
        return seen;                                            \
      default: return atomic_load(word);                        \
    }                                                           \
  }

DEFINE_APPLY(apply32, uint32_t)
DEFINE_APPLY(apply64, uint64_t)

#define COPY_AS(T)                               \
  for (size_t i = 0; i < bytes / sizeof(T); i++) \
  atomic_store((_Atomic T *)to + i, atomic_load((_Atomic T *)from + i))

// Unlike memcpy, this reads and writes each aligned element whole, and only once. The accesses are
// sequentially consistent, as Wasm's atomics are: a PE that sees a word sees what came before it,
// and a put is visible to every PE before its reply leaves.
static void copy_elements(void *to, void *from, size_t bytes) {
  uintptr_t alignment = (uintptr_t)to | (uintptr_t)from | bytes;
  if (alignment % 8 == 0) COPY_AS(uint64_t);
  else if (alignment % 4 == 0) COPY_AS(uint32_t);
  else if (alignment % 2 == 0) COPY_AS(uint16_t);
  else COPY_AS(uint8_t);
}

// Leaves the reply in the request's data, and returns its size.
static int carry_out(Request *request) {
  void *target = memory + request->address;
  uint64_t *data = request->data;
  switch (request->op) {
    case STAY_AWAKE:
      return 0;
    case PUT:
      copy_elements(target, data, request->bytes);
      return 0;
    case GET:
      copy_elements(data, target, request->bytes);
      return request->bytes;
    default:
      data[0] = request->bytes == 4 ? apply32(request->op, target, data[0], data[1])
                                    : apply64(request->op, target, data[0], data[1]);
      return sizeof data[0];
  }
}

// Under the mutex. Testing also makes MPI move the window's traffic.
static void serve(void) {
  int arrived;
  MPI_Status status;
  MPI_Test(&listening, &arrived, &status);
  if (!arrived) return;
  sync_if_writes(incoming.op);
  int bytes = carry_out(&incoming);
  if (incoming.reply_tag != NO_REPLY) {
    sync_if_reads(incoming.op);
    MPI_Send(incoming.data, bytes, MPI_BYTE, status.MPI_SOURCE, incoming.reply_tag, comm);
  }
  MPI_Start(&listening);
  atomic_store_explicit(&has_served, true, memory_order_relaxed);
}

static void *make_progress(void *unused) {
  int64_t last_traffic = now();
  while (running) {
    if (polls >= POLLS_TO_RELIEVE) {
      polls = 0;
      nap(RELIEVED_NAP_NS);
      continue;
    }
    if (try_lock()) {
      for (int i = 0; i < TESTS_PER_TURN; i++) serve();
      unlock();
    }
    if (atomic_exchange(&has_served, false)) last_traffic = now();
    else nap_if_idle(last_traffic);
  }
  return unused;
}

// ---- The origin's side ----

// Under the mutex.
static void send_request(const Request *request, size_t data_bytes, int process) {
  sync_if_writes(request->op);
  MPI_Send(request, offsetof(Request, data) + data_bytes, MPI_BYTE, process, REQUEST, comm);
}

static void post(const Request *request, size_t data_bytes, int process) {
  lock();
  send_request(request, data_bytes, process);
  unlock();
}

// Waits for the reply. Meanwhile it serves others, and lets the process's other PEs use MPI.
static void ask(const Request *request, size_t data_bytes, int process, void *reply) {
  MPI_Request replying;
  int reply_bytes = request->op == GET ? request->bytes : sizeof(uint64_t), replied = false;
  lock();
  send_request(request, data_bytes, process);
  MPI_Irecv(reply, reply_bytes, MPI_BYTE, process, request->reply_tag, comm, &replying);
  for (int64_t start = now();;) {
    polls++;
    serve();
    for (int i = 0; i < TESTS_PER_TURN && !replied; i++) {
      MPI_Test(&replying, &replied, MPI_STATUS_IGNORE);
    }
    if (replied) sync_if_reads(request->op);
    unlock();
    if (replied) return;
    nap_if_idle(start);
    lock();
  }
}

// A progress thread cannot see the window's traffic, and would fall asleep in the middle of it.
static void keep_awake(int process) {
  int64_t time = now();
  if (time - last_hint[process] < AWAKE_NS / 2) return;
  last_hint[process] = time;
  send_request(&(Request){.op = STAY_AWAKE}, 0, process);
  // A loop of transfers seldom lets go of the mutex, and would starve those who send us requests.
  serve();
}

// Complete on return: a put that is not flushed may never leave.
static void transfer(enum Op op, char *local, MPI_Aint remote, size_t bytes, int process) {
  for (size_t done = 0; done < bytes; done += PIECE_BYTES) {
    int n = piece(bytes, done, PIECE_BYTES);
    lock();
    keep_awake(process);
    if (op == PUT) MPI_Put(local + done, n, MPI_BYTE, process, remote + done, n, MPI_BYTE, window);
    else MPI_Get(local + done, n, MPI_BYTE, process, remote + done, n, MPI_BYTE, window);
    MPI_Win_flush(process, window);
    unlock();
  }
}

// ---- JavaScript's side. src/transport/mpi/addon.ts has the signatures. ----

#define ARGUMENTS(count)  \
  napi_value args[count]; \
  napi_get_cb_info(env, info, &(size_t){count}, args, NULL, NULL)

static uint32_t u32(napi_env env, napi_value value) {
  uint32_t result;
  napi_get_value_uint32(env, value, &result);
  return result;
}

static napi_value number(napi_env env, int value) {
  napi_value result;
  napi_create_int32(env, value, &result);
  return result;
}

static napi_value boolean(napi_env env, bool value) {
  napi_value result;
  napi_get_boolean(env, value, &result);
  return result;
}

static napi_value fail(napi_env env, const char *message) {
  napi_throw_error(env, NULL, message);
  return NULL;
}

// Each thread writes an operation's arguments here, since reading them through Node-API is slow.
typedef struct {
  uint32_t local, remote, bytes, op;
  int32_t process, caller;   // The caller is a PE's local rank, or -1 if it wants no reply.
  uint64_t value, expected;  // An atomic leaves its result in `value`.
} Call;

static Call *call_of(napi_env env) {
  void *call;
  napi_get_instance_data(env, &call);
  return call;
}

// (the thread's Call as a typed array, which it must keep)
static napi_value js_attach(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  void *call;
  napi_get_typedarray_info(env, args[0], NULL, NULL, &call, NULL, NULL);
  napi_set_instance_data(env, call, NULL, NULL);
  return NULL;
}

static void submit(const Call *call, enum Op op, const void *data, size_t data_bytes, void *reply) {
  Request request = {.address = call->remote, .op = op, .bytes = call->bytes};
  memcpy(request.data, data, data_bytes);
  if (call->caller < 0) {
    post(&request, data_bytes, call->process);
  } else {
    request.reply_tag = FIRST_REPLY + call->caller;
    ask(&request, data_bytes, call->process, reply);
  }
}

static napi_value js_put(napi_env env, napi_callback_info info) {
  Call *call = call_of(env);
  char *source = memory + call->local;
  if (call->bytes <= SMALL_BYTES) submit(call, PUT, source, call->bytes, &call->value);
  else transfer(PUT, source, call->remote, call->bytes, call->process);
  return NULL;
}

static napi_value js_get(napi_env env, napi_callback_info info) {
  Call *call = call_of(env);
  char *dest = memory + call->local;
  if (call->bytes <= SMALL_BYTES) submit(call, GET, dest, 0, dest);
  else transfer(GET, dest, call->remote, call->bytes, call->process);
  return NULL;
}

static napi_value js_atomic(napi_env env, napi_callback_info info) {
  Call *call = call_of(env);
  uint64_t operands[] = {call->value, call->expected};
  submit(call, call->op, operands, sizeof operands, &call->value);
  return NULL;
}

static napi_value js_progress(napi_env env, napi_callback_info info) {
  polls++;
  if (!try_lock()) return NULL;
  serve();
  // The word that the PE waits for may be part of a large put.
  MPI_Win_sync(window);
  unlock();
  return NULL;
}

// Messages pass between the processes' main threads: first the size, then the pieces of the text.
// Those on their way are kept in a list.
typedef struct Message {
  struct Message *next;
  uint64_t bytes;
  int parts;
  MPI_Request sending[];  // The text follows these.
} Message;
static Message *messages;

// (bytes, process)
static napi_value js_send(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  void *source;
  size_t bytes;
  napi_get_buffer_info(env, args[0], &source, &bytes);
  int process = u32(env, args[1]);
  int parts = 1 + (bytes + MESSAGE_PIECE_BYTES - 1) / MESSAGE_PIECE_BYTES;
  Message *message = malloc(sizeof *message + parts * sizeof(MPI_Request) + bytes);
  if (!message) return fail(env, "no memory for a message");
  message->bytes = bytes;
  message->parts = parts;
  MPI_Request *sending = message->sending;
  char *text = memcpy(sending + parts, source, bytes);
  lock();
  MPI_Isend(&message->bytes, 1, MPI_UINT64_T, process, MESSAGE_SIZE, comm, sending++);
  for (size_t done = 0; done < bytes; done += MESSAGE_PIECE_BYTES) {
    int n = piece(bytes, done, MESSAGE_PIECE_BYTES);
    MPI_Isend(text + done, n, MPI_BYTE, process, MESSAGE_TEXT, comm, sending++);
  }
  message->next = messages;
  messages = message;
  unlock();
  return NULL;
}

static void forget_sent_messages(void) {
  for (Message **link = &messages; *link;) {
    Message *message = *link;
    int sent = true;
    for (int i = 0; i < message->parts && sent; i++) {
      MPI_Test(&message->sending[i], &sent, MPI_STATUS_IGNORE);
    }
    if (sent) {
      *link = message->next;
      free(message);
    } else {
      link = &message->next;
    }
  }
}

// Under the mutex, once the message's size has arrived.
static napi_value read_message(napi_env env, int process) {
  napi_value result;
  uint64_t bytes;
  char *text;
  MPI_Recv(&bytes, 1, MPI_UINT64_T, process, MESSAGE_SIZE, comm, MPI_STATUS_IGNORE);
  if (napi_create_buffer(env, bytes, (void **)&text, &result) != napi_ok) {
    fprintf(stderr, "wasm-pgas: no memory for a message of %zu bytes from process %d\n",
            (size_t)bytes, process);
    MPI_Abort(comm, 1);
  }
  for (size_t done = 0; done < bytes; done += MESSAGE_PIECE_BYTES) {
    int n = piece(bytes, done, MESSAGE_PIECE_BYTES);
    MPI_Recv(text + done, n, MPI_BYTE, process, MESSAGE_TEXT, comm, MPI_STATUS_IGNORE);
  }
  return result;
}

// Returns the next message, or undefined.
static napi_value js_receive(napi_env env, napi_callback_info info) {
  int waiting;
  MPI_Status status;
  lock();
  forget_sent_messages();
  MPI_Iprobe(MPI_ANY_SOURCE, MESSAGE_SIZE, comm, &waiting, &status);
  napi_value result = waiting ? read_message(env, status.MPI_SOURCE) : NULL;
  unlock();
  return result;
}

// Returns [rank, size].
static napi_value js_init(napi_env env, napi_callback_info info) {
  int level, rank, size;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
  if (level < MPI_THREAD_SERIALIZED) return fail(env, "this MPI library does not allow threads");
  MPI_Comm_dup(MPI_COMM_WORLD, &comm);
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  last_hint = calloc(size, sizeof *last_hint);
  if (!last_hint) return fail(env, "no memory for MPI");
  napi_value result;
  napi_create_array(env, &result);
  napi_set_element(env, result, 0, number(env, rank));
  napi_set_element(env, result, 1, number(env, size));
  return result;
}

// Collective, so that every process comes to the same answer.
static bool is_unified(void) {
  int *model, is_known;
  MPI_Win_get_attr(window, MPI_WIN_MODEL, &model, &is_known);
  int here = is_known && *model == MPI_WIN_UNIFIED, everywhere;
  MPI_Allreduce(&here, &everywhere, 1, MPI_INT, MPI_LAND, comm);
  return everywhere;
}

// Collective. (memory as a Uint8Array) Returns whether the window could be used.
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
    return fail(env, text);
  }
  if (!is_unified()) {
    MPI_Win_free(&window);
    return boolean(env, false);
  }
  MPI_Win_lock_all(MPI_MODE_NOCHECK, window);
  MPI_Recv_init(&incoming, sizeof incoming, MPI_BYTE, MPI_ANY_SOURCE, REQUEST, comm, &listening);
  MPI_Start(&listening);
  running = true;
  if (pthread_create(&progress_thread, NULL, make_progress, NULL)) MPI_Abort(comm, 1);
  return boolean(env, true);
}

// Collective, once no request is on its way.
static napi_value js_close(napi_env env, napi_callback_info info) {
  running = false;
  pthread_join(progress_thread, NULL);
  MPI_Cancel(&listening);
  MPI_Wait(&listening, MPI_STATUS_IGNORE);
  MPI_Request_free(&listening);
  MPI_Win_unlock_all(window);
  MPI_Win_free(&window);
  return NULL;
}

static napi_value js_finalize(napi_env env, napi_callback_info info) {
  while (messages) forget_sent_messages();
  MPI_Comm_free(&comm);
  MPI_Finalize();
  return NULL;
}

// (status)
static napi_value js_abort(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  // Keeps the other threads out of MPI, unless one is stuck there.
  for (int tries = 0; tries < 100 && !try_lock(); tries++) nap(LONGEST_NAP_NS);
  MPI_Abort(MPI_COMM_WORLD, u32(env, args[0]));
  return NULL;
}

#define EXPORT(name) {#name, NULL, js_##name, NULL, NULL, NULL, napi_enumerable, NULL}

NAPI_MODULE_INIT() {
  napi_property_descriptor functions[] = {
      EXPORT(init), EXPORT(finalize), EXPORT(abort),  EXPORT(attach),    // The process
      EXPORT(open), EXPORT(close),    EXPORT(send),   EXPORT(receive),   // Its main thread
      EXPORT(put),  EXPORT(get),      EXPORT(atomic), EXPORT(progress),  // Its PEs
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}
