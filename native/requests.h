// What one process may ask of another's memory, and how the target carries it out. A message is a
// run of requests, and its reply is the run of their results. Each takes a multiple of 8 bytes.
// src/transport/mpi/outbox.ts writes the requests and reads the results.

#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

// `Amo` of assembly/abi.ts, and the requests that are not atomics.
enum Op { FETCH, SWAP, COMPARE_SWAP, ADD, AND, OR, XOR, ADD_FLOAT, PUT, GET, ACCUMULATE };
// `Type` of assembly/abi.ts.
enum Type { I8, U8, U8_CLAMPED, I16, U16, I32, U32, F32, I64, U64, F64 };
enum Flag { FETCHES = 1, STRIDED = 2, LISTED = 4 };

// Puts and gets of up to this size move whole words, as flags and queue metadata need.
enum { WHOLE_WORD_BYTES = 16 };

// A `Stride` follows if it is STRIDED, and a 32-bit offset for each block if it is also LISTED. Then
// come its operands: the data to put or accumulate, or an atomic's value and what a COMPARE_SWAP expects.
typedef struct {
  uint32_t address;
  uint16_t bytes;  // Of one block.
  uint8_t op, flags;
} Request;

typedef struct {
  uint32_t step, count;
  uint32_t lock, type;  // For ACCUMULATE.
} Stride;

static char *memory;
static _Atomic uint32_t *stop_flag;  // Set when the PEs of this process are made to stop.

static size_t padded(size_t bytes) { return (bytes + 7) & ~(size_t)7; }

static char *block_at(char *start, Stride stride, const uint32_t *offsets, size_t i) {
  return start + (offsets ? offsets[i] : i * stride.step);
}

#define DEFINE_APPLY(name, T, Float)                                    \
  static T name(enum Op op, _Atomic T *word, const uint64_t *operands) { \
    T value = operands[0], seen;                                        \
    switch (op) {                                                       \
      case SWAP: return atomic_exchange(word, value);                   \
      case ADD: return atomic_fetch_add(word, value);                   \
      case AND: return atomic_fetch_and(word, value);                   \
      case OR: return atomic_fetch_or(word, value);                     \
      case XOR: return atomic_fetch_xor(word, value);                   \
      case COMPARE_SWAP:                                                \
        seen = operands[1];                                             \
        atomic_compare_exchange_strong(word, &seen, value);             \
        return seen;                                                    \
      case ADD_FLOAT: {                                                 \
        union { T bits; Float real; } addend = {value}, sum;            \
        seen = atomic_load(word);                                       \
        do {                                                            \
          sum.bits = seen;                                              \
          sum.real += addend.real;                                      \
        } while (!atomic_compare_exchange_weak(word, &seen, sum.bits)); \
        return seen;                                                    \
      }                                                                 \
      default: return atomic_load(word);                                \
    }                                                                   \
  }

DEFINE_APPLY(apply32, uint32_t, float)
DEFINE_APPLY(apply64, uint64_t, double)

#define COPY_AS(T)                               \
  for (size_t i = 0; i < bytes / sizeof(T); i++) \
  atomic_store((_Atomic T *)to + i, atomic_load((_Atomic T *)from + i))

// Unlike memcpy, a short copy reads and writes each aligned element whole, and only once. Those
// accesses are sequentially consistent, as Wasm's atomics are: a PE that sees a word sees what came
// before it.
static void copy(void *to, void *from, size_t bytes) {
  uintptr_t alignment = (uintptr_t)to | (uintptr_t)from | bytes;
  if (bytes > WHOLE_WORD_BYTES) memcpy(to, from, bytes);
  else if (alignment % 8 == 0) COPY_AS(uint64_t);
  else if (alignment % 4 == 0) COPY_AS(uint32_t);
  else if (alignment % 2 == 0) COPY_AS(uint16_t);
  else COPY_AS(uint8_t);
}

#define ADD_AS(T) \
  for (size_t i = 0; i < bytes / sizeof(T); i++) ((T *)to)[i] += ((const T *)from)[i]

static void add_elements(enum Type type, uint8_t *to, const uint8_t *from, size_t bytes) {
  if (type == F64) ADD_AS(double);
  else if (type == F32) ADD_AS(float);
  else if (type >= I64) ADD_AS(uint64_t);
  else if (type >= I32) ADD_AS(uint32_t);
  else if (type >= I16) ADD_AS(uint16_t);
  else if (type != U8_CLAMPED) ADD_AS(uint8_t);
  else for (size_t i = 0; i < bytes; i++) to[i] = to[i] + from[i] > 255 ? 255 : to[i] + from[i];
}

// The PEs of this process take the same lock, in assembly/shim/tiles.ts. They only add while
// they hold it, so the wait is short, unless the holder has been stopped.
static void accumulate(char *to, char *from, size_t bytes, Stride stride, const uint32_t *offsets) {
  _Atomic uint32_t *lock = (_Atomic uint32_t *)(memory + stride.lock);
  while (atomic_exchange(lock, 1)) {
    if (*stop_flag) return;
    sched_yield();
  }
  for (size_t i = 0; i < stride.count; i++, from += bytes) {
    add_elements(stride.type, (uint8_t *)block_at(to, stride, offsets, i), (uint8_t *)from, bytes);
  }
  *lock = 0;
}

// Carries out the request at `next`, and returns the one after it. Moves `*results` past its result.
static char *carry_out(char *next, char **results) {
  Request request = *(Request *)next;
  char *target = memory + request.address, *operands = next + sizeof request;
  size_t bytes = request.bytes;
  if (request.op < PUT) {
    uint64_t old = bytes == 4 ? apply32(request.op, (void *)target, (uint64_t *)operands)
                              : apply64(request.op, (void *)target, (uint64_t *)operands);
    if (request.flags & FETCHES) {
      memcpy(*results, &old, sizeof old);
      *results += sizeof old;
    }
    return operands + (request.op == COMPARE_SWAP ? 16 : 8);
  }

  Stride stride = {.count = 1};
  if (request.flags & STRIDED) {
    stride = *(Stride *)operands;
    operands += sizeof stride;
  }
  const uint32_t *offsets = request.flags & LISTED ? (uint32_t *)operands : NULL;
  if (offsets) operands += padded(stride.count * sizeof *offsets);
  size_t total = padded(bytes * stride.count);
  if (request.op == GET) {
    for (size_t i = 0; i < stride.count; i++) {
      copy(*results + i * bytes, block_at(target, stride, offsets, i), bytes);
    }
    *results += total;
    return operands;
  }
  if (request.op == ACCUMULATE) {
    accumulate(target, operands, bytes, stride, offsets);
  } else {
    for (size_t i = 0; i < stride.count; i++) {
      copy(block_at(target, stride, offsets, i), operands + i * bytes, bytes);
    }
  }
  return operands + total;
}
