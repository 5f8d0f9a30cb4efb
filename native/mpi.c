// The MPI binding: a Node-API addon that the site's mpicc builds on first use.
//
// Large puts and gets between heaps go through an MPI-3 window over the process's Wasm memory.
// Atomics are requests, which the target process applies with the processor's own atomics: MPI's
// are atomic only among themselves, and local PEs use Wasm's. Small puts and gets are requests too:
// flags and queue metadata must move as whole words, which a window does not promise.
//
// A PE writes its requests for a process into an outbox, without calling here, and they leave many
// to a message. A process serves another's messages in the order that they were sent.
//
// PEs serve requests whenever they wait. While they compute or sleep a progress thread does, like
// the data server of Dinan et al. (SC 2009, section 3.5). It also sends what they have left in
// their outboxes.
//
// PEs load and store in the window while others put to it, which only MPI's unified memory model
// allows. Even that model orders loads and stores against transfers only at MPI_Win_sync. Any word
// may be a flag for data in the window, so at both ends of a message a sync comes before its
// writes, and after its reads. The target also syncs before it reads, since any process may have
// put to those bytes through the window.
//
// One mutex guards all MPI calls, because some one-sided components refuse MPI_THREAD_MULTIPLE.
// Whoever holds it may wait for another process's MPI library, but never for a request to be
// served. So no send blocks.

#include <mpi.h>
#include <node_api.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "requests.h"

// The tags on `comm`, between the processes' main threads.
enum { MESSAGE_SIZE, MESSAGE_TEXT };
// A tag on `rma_comm` is a sum of these, and of CALLER times the local rank of the requests' PE.
enum Tag {
  REPLY = 1,
  // Requests get a reply even if they have no results. On a reply: it is the one that they asked for.
  AWAITED = 2,
  CALLER = 4,
};

enum {
  // These two are as in outbox.ts. A batch is within Open MPI's eager limit for TCP.
  BATCH_BYTES = 61440,
  OUTBOX_BYTES = 262144,
  LONE_REQUEST_BYTES = 64,
  // A larger transfer goes in pieces, so that others get the mutex.
  PIECE_BYTES = 1 << 20,
  // A message goes in pieces too, because MPI counts in ints.
  MESSAGE_PIECE_BYTES = 1 << 28,
  // A thread spins for this long after the last sign of traffic, then naps for longer and longer.
  AWAKE_NS = 200 * 1000,
  LONGEST_NAP_NS = 200 * 1000,
  YIELD_AFTER_NS = 5 * 1000,
  // After this many polls by PEs, the progress thread leaves them the work and the core for a nap.
  POLLS_TO_RELIEVE = 32,
  RELIEVED_NAP_NS = 500 * 1000,
  // The progress thread empties the outboxes this often, or else after each nap.
  HOLD_NS = 100 * 1000,
  // Polls for a reply or a request come in runs, since what lies between runs adds to the latency.
  TESTS_PER_TURN = 8,
};

// One PE's traffic with one process. It fills up until the PE completes it, and then starts again.
typedef struct Outbox {
  struct {
    _Atomic uint32_t end;  // The PE moves it past each request that it has written.
    _Alignas(64) char requests[OUTBOX_BYTES];
    char results[OUTBOX_BYTES];
  } shared;  // With JavaScript.
  int caller, process;
  _Atomic uint32_t sent;       // Bytes of `requests`.
  uint32_t received;           // Bytes of `results`.
  _Atomic uint32_t unflushed;  // Bytes of the window's transfers.
  enum { UNASKED, ASKED, ANSWERED } completion;
  struct Outbox *next;
} Outbox;

// A message that is on its way, with the requests for its parts.
typedef struct Message {
  struct Message *next;
  uint64_t bytes;
  int parts;
  MPI_Request sending[];  // The text follows these.
} Message;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static MPI_Comm comm, rma_comm;
static int processes;
static MPI_Win window;
static Message *messages;

static Outbox **outbox_table;  // By caller, then process. Each is made on first use.
static Outbox *_Atomic outboxes;
static int64_t *last_hint;  // When each process was last told to stay awake.

static _Alignas(64) char incoming[BATCH_BYTES];
static MPI_Request listening;
static bool is_listening;
static Message *next_reply;
static int64_t last_wait;  // When a PE last began to wait for a reply.

static pthread_t progress_thread;
static atomic_bool running;
static atomic_bool expects_more;  // Set by a request that others are likely to follow at once.
static atomic_uint polls;         // By PEs, since they last relieved the progress thread.

static void lock(void) { pthread_mutex_lock(&mutex); }
static bool try_lock(void) { return pthread_mutex_trylock(&mutex) == 0; }
static void unlock(void) { pthread_mutex_unlock(&mutex); }

static int64_t now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000000000LL + time.tv_nsec;
}

static void nap(long ns) { nanosleep(&(struct timespec){.tv_nsec = ns}, NULL); }

// Between polls. A spinning thread soon yields, since the one that it waits for may need its core.
static void idle(int64_t since) {
  int64_t time = now() - since;
  if (time >= AWAKE_NS) nap(time / 8 < LONGEST_NAP_NS ? time / 8 : LONGEST_NAP_NS);
  else if (time >= YIELD_AFTER_NS) sched_yield();
}

// The size of the next piece, when `done` of `bytes` have gone.
static int piece(size_t bytes, size_t done, size_t most) {
  return bytes - done < most ? bytes - done : most;
}

// Aligned for the results of requests.
static char *text_of(Message *message) {
  return (char *)padded((size_t)(message->sending + message->parts));
}

static Message *new_message(int parts, size_t bytes) {
  Message *message = malloc(padded(sizeof *message + parts * sizeof(MPI_Request)) + bytes);
  if (message) *message = (Message){.bytes = bytes, .parts = parts};
  return message;
}

// From here on, a function that calls MPI and does not take the mutex needs it held.

static void keep_until_sent(Message *message) {
  message->next = messages;
  messages = message;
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

// ---- The target's side ----

// Sends `next_reply`. Most leave at once, and their buffer serves again.
static void reply(int bytes, int process, int tag) {
  int sent;
  MPI_Isend(text_of(next_reply), bytes, MPI_BYTE, process, tag, rma_comm, next_reply->sending);
  MPI_Test(next_reply->sending, &sent, MPI_STATUS_IGNORE);
  if (sent) return;
  forget_sent_messages();
  keep_until_sent(next_reply);
  next_reply = new_message(1, BATCH_BYTES);
  if (next_reply) return;
  fputs("wasm-pgas: no memory for a reply\n", stderr);
  MPI_Abort(comm, 1);
}

static void take_requests(int bytes, int process, int tag) {
  char *results = text_of(next_reply), *end = results;
  if (bytes > 0) MPI_Win_sync(window);
  for (char *next = incoming; next < incoming + bytes;) next = carry_out(next, &end);
  if (end > results || tag & AWAITED) {
    MPI_Win_sync(window);
    reply(end - results, process, tag | REPLY);
  }
  // Spinning would only take a core from the PEs between the batches of a stream, or while they
  // often wait, and so serve, themselves.
  if (bytes <= LONE_REQUEST_BYTES || (tag & AWAITED && now() - last_wait >= AWAKE_NS)) {
    atomic_store_explicit(&expects_more, true, memory_order_relaxed);
  }
}

static void take_reply(int bytes, int process, int tag) {
  Outbox *outbox = outbox_table[tag / CALLER * processes + process];
  memcpy(outbox->shared.results + outbox->received, incoming, bytes);
  outbox->received += bytes;
  if (tag & AWAITED) outbox->completion = ANSWERED;
}

// Takes one message, if there is one. Testing also makes MPI move the window's traffic.
static bool serve(void) {
  int arrived, bytes;
  MPI_Status status;
  // Not straight after a message, when a PE may be waiting for what it brought.
  if (!is_listening) MPI_Start(&listening);
  MPI_Test(&listening, &arrived, &status);
  is_listening = !arrived;
  if (!arrived) return false;
  MPI_Get_count(&status, MPI_BYTE, &bytes);
  if (status.MPI_TAG & REPLY) take_reply(bytes, status.MPI_SOURCE, status.MPI_TAG);
  else take_requests(bytes, status.MPI_SOURCE, status.MPI_TAG);
  return true;
}

// Takes the messages that have piled up, but few enough that others get the mutex.
static bool serve_backlog(void) {
  int served = 0;
  while (served < TESTS_PER_TURN && serve()) served++;
  return served > 0;
}

// ---- The origin's side ----

// The send needs no test: its bytes stay as they are until a later message has had its reply.
static void send_bytes(char *start, int bytes, int process, int tag) {
  MPI_Request sending;
  MPI_Isend(start, bytes, MPI_BYTE, process, tag, rma_comm, &sending);
  MPI_Request_free(&sending);
}

// `writes` must be true if any of the unsent requests may write.
static void send_requests(Outbox *outbox, bool writes, int tag) {
  uint32_t start = outbox->sent, end = outbox->shared.end;
  if (start == end && !(tag & AWAITED)) return;
  if (writes) MPI_Win_sync(window);
  send_bytes(outbox->shared.requests + start, end - start, outbox->process,
             tag + outbox->caller * CALLER);
  atomic_store_explicit(&outbox->sent, end, memory_order_relaxed);
}

static void ask(Outbox *outbox, bool writes) {
  if (outbox->completion != UNASKED) return;
  outbox->completion = ASKED;
  send_requests(outbox, writes, AWAITED);
}

// Completes the outbox's requests, and empties it but for their results. Meanwhile it serves
// others, and lets the process's other PEs use MPI.
static void complete(Outbox *outbox, bool writes) {
  lock();
  ask(outbox, writes);
  for (int64_t start = last_wait = now();;) {
    polls++;
    for (int i = 0; i < TESTS_PER_TURN && outbox->completion != ANSWERED; i++) serve();
    if (outbox->completion == ANSWERED) break;
    unlock();
    idle(start);
    lock();
  }
  if (outbox->received > 0) MPI_Win_sync(window);
  atomic_store_explicit(&outbox->shared.end, 0, memory_order_relaxed);
  atomic_store_explicit(&outbox->sent, 0, memory_order_relaxed);
  outbox->received = 0;
  outbox->completion = UNASKED;
  unlock();
}

// A progress thread cannot see the window's traffic, and would fall asleep in the middle of it.
static void keep_awake(int process) {
  int64_t time = now();
  if (time - last_hint[process] < AWAKE_NS / 2) return;
  last_hint[process] = time;
  send_bytes(NULL, 0, process, 0);
  // A loop of transfers seldom lets go of the mutex, and would starve those who send us requests.
  serve_backlog();
}

static void flush_window(Outbox *outbox) {
  if (outbox->unflushed == 0) return;
  MPI_Win_flush(outbox->process, window);
  atomic_store_explicit(&outbox->unflushed, 0, memory_order_relaxed);
}

// Unless it `blocks`, it leaves up to a piece in flight.
static void transfer(Outbox *outbox, enum Op op, char *local, MPI_Aint remote, size_t bytes,
                     bool blocks) {
  int process = outbox->process;
  for (size_t done = 0; done < bytes; done += PIECE_BYTES) {
    int n = piece(bytes, done, PIECE_BYTES);
    lock();
    keep_awake(process);
    if (outbox->unflushed + n > PIECE_BYTES) flush_window(outbox);
    if (op == PUT) MPI_Put(local + done, n, MPI_BYTE, process, remote + done, n, MPI_BYTE, window);
    else MPI_Get(local + done, n, MPI_BYTE, process, remote + done, n, MPI_BYTE, window);
    atomic_store_explicit(&outbox->unflushed, outbox->unflushed + n, memory_order_relaxed);
    if (blocks) flush_window(outbox);
    unlock();
  }
}

// ---- The progress thread ----

// A PE may compute for ever after it has set a flag. A put that is not flushed may never leave either.
static void empty_outboxes(void) {
  for (Outbox *outbox = outboxes; outbox; outbox = outbox->next) {
    if (outbox->sent == outbox->shared.end && outbox->unflushed == 0) continue;
    lock();
    send_requests(outbox, true, 0);
    flush_window(outbox);
    unlock();
  }
}

static void *make_progress(void *unused) {
#ifdef __linux__
  prctl(PR_SET_TIMERSLACK, 1000);  // By default, each nap is up to 50 us longer.
#endif
  int64_t last_traffic = now(), last_emptied = last_traffic;
  while (running) {
    int64_t time = now();
    if (time - last_emptied >= HOLD_NS) {
      last_emptied = time;
      empty_outboxes();
    }
    if (polls >= POLLS_TO_RELIEVE) {
      polls = 0;
      nap(RELIEVED_NAP_NS);
      continue;
    }
    bool has_served = false;
    if (try_lock()) {
      // Open MPI's test looks at the network after the request, so a message takes two to find.
      has_served = serve_backlog() || serve_backlog();
      unlock();
    }
    if (atomic_exchange(&expects_more, false)) last_traffic = now();
    else if (!has_served) idle(last_traffic);
  }
  return unused;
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
  uint32_t caller, process;  // The caller is a PE's local rank.
  uint32_t writes;           // Whether any of the requests to send does.
  uint32_t op, local, remote, bytes, blocks;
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

static Outbox **outbox_of(const Call *call) {
  return &outbox_table[call->caller * processes + call->process];
}

// Returns the shared part of a new outbox. It lasts until the job closes, because the progress
// thread may read it after the PE's thread has gone.
static Outbox *new_outbox(Call *call) {
  Outbox *outbox = aligned_alloc(_Alignof(Outbox), sizeof *outbox);
  if (!outbox) return NULL;
  // Field by field, so that the buffers take no RAM until they are used.
  outbox->caller = call->caller;
  outbox->process = call->process;
  outbox->shared.end = outbox->sent = outbox->received = outbox->unflushed = 0;
  outbox->completion = UNASKED;
  lock();
  outbox->next = outboxes;
  outboxes = *outbox_of(call) = outbox;
  unlock();
  return outbox;
}

static napi_value js_outbox(napi_env env, napi_callback_info info) {
  Call *call = call_of(env);
  Outbox *outbox = *outbox_of(call);
  // A PE that replaces another takes over its outbox, once the replies to the old one have come.
  if (outbox) complete(outbox, true);
  else if (!(outbox = new_outbox(call))) return fail(env, "no memory for an outbox");
  napi_value buffer;
  napi_create_external_arraybuffer(env, &outbox->shared, sizeof outbox->shared, NULL, NULL, &buffer);
  return buffer;
}

static napi_value js_post(napi_env env, napi_callback_info info) {
  Call *call = call_of(env);
  lock();
  send_requests(*outbox_of(call), call->writes, 0);
  unlock();
  return NULL;
}

static napi_value js_ask(napi_env env, napi_callback_info info) {
  Call *call = call_of(env);
  lock();
  ask(*outbox_of(call), call->writes);
  unlock();
  return NULL;
}

static napi_value js_complete(napi_env env, napi_callback_info info) {
  Call *call = call_of(env);
  complete(*outbox_of(call), call->writes);
  return NULL;
}

static napi_value js_transfer(napi_env env, napi_callback_info info) {
  Call *call = call_of(env);
  transfer(*outbox_of(call), call->op, memory + call->local, call->remote, call->bytes, call->blocks);
  return NULL;
}

static napi_value js_flush(napi_env env, napi_callback_info info) {
  Outbox *outbox = *outbox_of(call_of(env));
  lock();
  keep_awake(outbox->process);
  flush_window(outbox);
  unlock();
  return NULL;
}

// Once the PEs are gone. On return, nothing that they sent is on its way.
static napi_value js_drain(napi_env env, napi_callback_info info) {
  for (Outbox *outbox = outboxes; outbox; outbox = outbox->next) {
    lock();
    flush_window(outbox);
    unlock();
    complete(outbox, true);
  }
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
// (bytes, process)
static napi_value js_send(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  void *source;
  size_t bytes;
  napi_get_buffer_info(env, args[0], &source, &bytes);
  int process = u32(env, args[1]);
  int parts = 1 + (bytes + MESSAGE_PIECE_BYTES - 1) / MESSAGE_PIECE_BYTES;
  Message *message = new_message(parts, bytes);
  if (!message) return fail(env, "no memory for a message");
  MPI_Request *sending = message->sending;
  char *text = memcpy(text_of(message), source, bytes);
  lock();
  MPI_Isend(&message->bytes, 1, MPI_UINT64_T, process, MESSAGE_SIZE, comm, sending++);
  for (size_t done = 0; done < bytes; done += MESSAGE_PIECE_BYTES) {
    int n = piece(bytes, done, MESSAGE_PIECE_BYTES);
    MPI_Isend(text + done, n, MPI_BYTE, process, MESSAGE_TEXT, comm, sending++);
  }
  keep_until_sent(message);
  unlock();
  return NULL;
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
  int level, rank;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
  if (level < MPI_THREAD_SERIALIZED) return fail(env, "this MPI library does not allow threads");
  MPI_Comm_dup(MPI_COMM_WORLD, &comm);
  MPI_Comm_dup(MPI_COMM_WORLD, &rma_comm);
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &processes);
  last_hint = calloc(processes, sizeof *last_hint);
  next_reply = new_message(1, BATCH_BYTES);
  if (!last_hint || !next_reply) return fail(env, "no memory for MPI");
  napi_value result;
  napi_create_array(env, &result);
  napi_set_element(env, result, 0, number(env, rank));
  napi_set_element(env, result, 1, number(env, processes));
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

// Collective. (memory as a Uint8Array, the stop flag's address, the PEs of a process) Returns
// whether the window could be used.
static napi_value js_open(napi_env env, napi_callback_info info) {
  ARGUMENTS(3);
  size_t bytes;
  napi_get_typedarray_info(env, args[0], NULL, &bytes, (void **)&memory, NULL, NULL);
  stop_flag = (_Atomic uint32_t *)(memory + u32(env, args[1]));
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
  MPI_Recv_init(incoming, BATCH_BYTES, MPI_BYTE, MPI_ANY_SOURCE, MPI_ANY_TAG, rma_comm, &listening);
  is_listening = false;
  outbox_table = calloc((size_t)u32(env, args[2]) * processes, sizeof *outbox_table);
  running = true;
  if (!outbox_table || pthread_create(&progress_thread, NULL, make_progress, NULL)) MPI_Abort(comm, 1);
  return boolean(env, true);
}

// Collective, once no request is on its way.
static napi_value js_close(napi_env env, napi_callback_info info) {
  running = false;
  pthread_join(progress_thread, NULL);
  if (is_listening) MPI_Cancel(&listening);
  MPI_Wait(&listening, MPI_STATUS_IGNORE);
  MPI_Request_free(&listening);
  MPI_Win_unlock_all(window);
  MPI_Win_free(&window);
  while (outboxes) {
    Outbox *outbox = outboxes;
    outboxes = outbox->next;
    free(outbox);
  }
  free(outbox_table);
  return NULL;
}

static napi_value js_finalize(napi_env env, napi_callback_info info) {
  while (messages) forget_sent_messages();
#if defined(MPICH_NUMVERSION) && MPICH_NUMVERSION < 40100000
  // Over UCX's TCP, MPICH 4.0 closes a connection with a request that the peer must answer, and
  // stops answering once its own has been answered. So a process that answers before it has asked
  // would hang. The pause lets every process leave the barrier before any asks.
  MPI_Barrier(comm);
  nap(200 * 1000 * 1000);
#endif
  MPI_Comm_free(&rma_comm);
  MPI_Comm_free(&comm);
  MPI_Finalize();
  return NULL;
}

// (status)
static napi_value js_abort(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  // Keeps the other threads out of MPI, unless one is stuck there.
  for (int tries = 0; tries < 100 && !try_lock(); tries++) nap(1000 * 1000);
  MPI_Abort(MPI_COMM_WORLD, u32(env, args[0]));
  return NULL;
}

#define EXPORT(name) {#name, NULL, js_##name, NULL, NULL, NULL, napi_enumerable, NULL}

NAPI_MODULE_INIT() {
  napi_property_descriptor functions[] = {
      // The process
      EXPORT(init), EXPORT(finalize), EXPORT(abort), EXPORT(attach),
      // Its main thread
      EXPORT(open), EXPORT(drain), EXPORT(close), EXPORT(send), EXPORT(receive),
      // Its PEs
      EXPORT(outbox), EXPORT(post), EXPORT(ask), EXPORT(complete),
      EXPORT(transfer), EXPORT(flush), EXPORT(progress),
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}
