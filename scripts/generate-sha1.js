// Writes the unrolled SHA-1 rounds (FIPS 180-4, section 6.1.2) as AssemblyScript.
//
// A value here is either a number, known now, or the text of an expression. Operations on numbers
// are folded, so a kernel for a fixed message shape does no arithmetic on its padding.

const IV = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0];
const K = [0x5a827999, 0x6ed9eba1, 0x8f1bbcdc, 0xca62c1d6];
/** The words that follow a 24-byte message in its block. */
const PADDING_OF_24_BYTES = [0x80000000, 0, 0, 0, 0, 0, 0, 0, 0, 24 * 8];
/** A child's index is this word of its message. */
const INDEX_WORD = 5;
/** As in assembly/workloads/abi.ts. The generated code checks that they agree. */
const MOST_SIBLINGS = 8;

const known = (value) => typeof value === 'number';
const range = (length) => [...Array(length).keys()];

const SCALAR = {
  offsets: [0],
  load: (pointer, offset) => `load<u32>(${pointer}, ${offset})`,
  store: (pointer, offset, value) => `store<u32>(${pointer}, ${value}, ${offset});`,
  constant: (value) => `<u32>${value}`,
  add: (a, b) => `(${a} + ${b})`,
  and: (a, b) => `(${a} & ${b})`,
  xor: (a, b) => `(${a} ^ ${b})`,
  rotl: (a, bits) => `rotl<u32>(${a}, ${bits})`,
};

/**
 * Eight lanes, as two vectors. `constants` collects the table that the code loads from.
 *
 * V8 fuses two stores that lie 16 bytes apart, and all that is computed for them, if both halves do
 * the same operations on adjacent or shared operands. Code that is not fused needs `interleaves`: V8
 * would run one half's rounds to their end before the other's. It may not reorder stores, so an
 * otherwise useless one in each round keeps the halves together, which takes a third off the time.
 */
function simd(constants, interleaves) {
  return {
    offsets: [0, 16],
    interleaves,
    load: (pointer, offset) => `v128.load(${pointer}, ${offset})`,
    store: (pointer, offset, value) => `v128.store(${pointer}, ${value}, ${offset});`,
    // From a table, because V8 rebuilds an immediate at every use.
    constant(value) {
      if (!constants.includes(value)) constants.push(value);
      return `v128.load32_splat(CONSTANTS, ${constants.indexOf(value) * 4})`;
    },
    add: (a, b) => `i32x4.add(${a}, ${b})`,
    and: (a, b) => `v128.and(${a}, ${b})`,
    xor: (a, b) => `v128.xor(${a}, ${b})`,
    rotl(a, bits) {
      const high = bits === 1 ? `i32x4.add(${a}, ${a})` : `i32x4.shl(${a}, ${bits})`;
      return `v128.or(${high}, i32x4.shr_u(${a}, ${32 - bits}))`;
    },
  };
}

/** A function's statements. Each expression is computed once, so both halves share constants. */
class Body {
  lines = [];
  #names = new Map();

  bind = (value) => {
    if (known(value)) return value;
    if (!this.#names.has(value)) {
      this.#names.set(value, `t${this.lines.length}`);
      this.lines.push(`const t${this.lines.length} = ${value};`);
    }
    return this.#names.get(value);
  };
}

/** SHA-1's steps on the lanes that lie `offset` bytes into each row. */
function stepsOf(isa, { lines, bind }, offset) {
  const text = (value) => (known(value) ? bind(isa.constant(value)) : value);
  const folding =
    (emit, fold, identity) =>
    (...values) => {
      const folded = values.filter(known).reduce((a, b) => fold(a, b) >>> 0, identity);
      const rest = values.filter((value) => !known(value));
      if (rest.length === 0) return folded;
      if (folded !== identity) rest.splice(1, 0, text(folded));
      return rest.reduce((a, b) => emit(a, b));
    };
  const add = folding(isa.add, (a, b) => a + b, 0);
  const xor = folding(isa.xor, (a, b) => a ^ b, 0);
  const and = folding(isa.and, (a, b) => a & b, 0xffffffff);
  const rotl = (value, bits) =>
    known(value) ? ((value << bits) | (value >>> (32 - bits))) >>> 0 : isa.rotl(bind(value), bits);
  const mix = (t, b, c, d) => {
    if (t < 20) return xor(and(xor(c, d), b), d);
    if (t >= 40 && t < 60) return xor(and(xor(c, d), b), and(c, d));
    return xor(c, d, b);
  };
  return {
    add,
    xor,
    load: (pointer, at) => bind(isa.load(pointer, `${at} + ${offset}`)),
    store: (pointer, at, value) => lines.push(isa.store(pointer, `${at} + ${offset}`, text(value))),
    /** Word `t` of the message schedule, given those before it. */
    expand: (w, t) => w[t] ?? bind(rotl(xor(w[t - 16], w[t - 14], w[t - 8], w[t - 3]), 1)),
    /** `terms` add up to the round's word and constant. */
    round(t, [a, b, c, d, e], ...terms) {
      const next = bind(add(...terms, e, mix(t, b, c, d), rotl(a, 5)));
      return [next, a, bind(rotl(b, 30)), c, d];
    },
  };
}

const constantOf = (t) => K[Math.floor(t / 20)];

/** `write` gets `each`, which repeats a step for each half of the lanes, and `bind`. */
function define(signature, isa, write) {
  const body = new Body();
  const halves = isa.offsets.map((offset) => stepsOf(isa, body, offset));
  write((step) => halves.forEach(step), body.bind);
  return `export function ${signature}: void {\n  ${body.lines.join('\n  ')}\n}\n`;
}

/** One compression: of a whole block into the state at `hash`, or of a 24-byte message. */
function compression(name, isa, short) {
  return define(`${name}(hash: usize, message: usize)`, isa, (each) => {
    each((lanes) => {
      const read = (pointer, count) => range(count).map((k) => lanes.load(pointer, `${k} * ROW`));
      lanes.state = lanes.start = short ? IV : read('hash', 5);
      lanes.w = short ? [...read('message', 6), ...PADDING_OF_24_BYTES] : read('message', 16);
    });
    for (const t of range(80)) {
      each((lanes) => {
        lanes.w[t] = lanes.expand(lanes.w, t);
        lanes.state = lanes.round(t, lanes.state, lanes.w[t], constantOf(t));
        if (isa.interleaves) lanes.store('hash', 0, lanes.state[0]);
      });
    }
    each(({ start, state, add, store }) =>
      state.forEach((value, k) => store('hash', `${k} * ROW`, add(value, start[k]))),
    );
  });
}

/** The schedule of a block that is zero but for a child's index. */
function scheduleOfIndex(index) {
  const { expand } = stepsOf(SCALAR, new Body(), 0);
  const w = range(16).map((t) => (t === INDEX_WORD ? index : 0));
  for (const t of range(80)) w[t] = expand(w, t);
  return w;
}

const INDEX_SCHEDULES = range(MOST_SIBLINGS).map(scheduleOfIndex);
const dependsOnIndex = (t) => INDEX_SCHEDULES.some((w) => w[t] !== 0);

const rowAt = (row) => `${row} * GROUP_ROW`;
/** In `shared`, the state after the common rounds follows the schedule. */
const stateAt = (k) => rowAt(80 + k);

/**
 * Siblings' messages differ only in the index, so they share the rounds before it. The schedule is
 * linear over XOR, so each one's is the first's, XOR the schedule of the indices' difference.
 */
function siblingKernels(isa) {
  /** Where a word of it is a number, it is the same for every parent, and is not stored. */
  let schedule;

  const start = define('startSiblings(shared: usize, parents: usize)', isa, (each) => {
    each((lanes) => {
      const message = range(6).map((k) => lanes.load('parents', rowAt(k)));
      schedule = lanes.w = [...message, ...PADDING_OF_24_BYTES];
      lanes.state = IV;
    });
    for (const t of range(80)) {
      each((lanes) => (lanes.w[t] = lanes.expand(lanes.w, t)));
      each((lanes) => {
        const word = lanes.w[t];
        if (t < INDEX_WORD) lanes.state = lanes.round(t, lanes.state, word, constantOf(t));
        else if (dependsOnIndex(t)) lanes.store('shared', rowAt(t), word);
        else if (!known(word)) lanes.store('shared', rowAt(t), lanes.add(word, constantOf(t)));
      });
    }
    for (const k of range(5)) each(({ store, state }) => store('shared', stateAt(k), state[k]));
  });

  const signature = 'finishSibling(hash: usize, shared: usize, difference: usize)';
  const finish = define(signature, isa, (each, bind) => {
    const termsOf = (t, { load, xor }) => {
      if (known(schedule[t])) return [schedule[t], constantOf(t)];
      const word = load('shared', rowAt(t));
      if (!dependsOnIndex(t)) return [word];
      return [xor(word, bind(`v128.load32_splat(difference, ${t * 4})`)), constantOf(t)];
    };
    each((lanes) => (lanes.state = []));
    for (const k of range(5)) each(({ load, state }) => (state[k] = load('shared', stateAt(k))));
    for (const t of range(80).slice(INDEX_WORD)) {
      each((lanes) => {
        lanes.state = lanes.round(t, lanes.state, ...termsOf(t, lanes));
        if (isa.interleaves) lanes.store('hash', 0, lanes.state[0]);
      });
    }
    for (const k of range(5)) {
      each(({ store, add, state }) => store('hash', rowAt(k), add(state[k], IV[k])));
    }
  });
  return [start, finish];
}

/** Both kernels stay exported, or they would be inlined here and outgrow V8's register allocator. */
const HASH_SIBLINGS = `
export function hashSiblings(hashes: usize, parents: usize, count: u32, shared: usize): void {
  if (MOST_SIBLINGS != ${MOST_SIBLINGS}) ERROR('The generator has another MOST_SIBLINGS.');
  startSiblings(shared, parents);
  for (let k: u32 = 0; k < count; k++) {
    finishSibling(hashes + k * 5 * GROUP_ROW, shared, INDEX_SCHEDULES + k * 80 * 4);
  }
}`;

const table = (name, words) => `const ${name} = memory.data<u32>([${words.join(', ')}]);`;

function file(imports, constants, definitions) {
  const header = `// Generated by scripts/generate-sha1.js.\nimport { ${imports} } from '../abi';`;
  return [header, table('CONSTANTS', constants), ...definitions].join('\n');
}

/** Kernels for unrelated messages, on rows of ROW bytes. */
export function generateSha1() {
  const constants = [];
  const isa = simd(constants, true);
  return file('ROW', constants, [
    define('startHash(hash: usize)', SCALAR, (each) =>
      each(({ store }) => IV.forEach((value, k) => store('hash', `${k} * ROW`, value))),
    ),
    compression('compress', SCALAR, false),
    compression('compress8', isa, false),
    compression('hash24', SCALAR, true),
    compression('hash24x8', isa, true),
  ]);
}

/** The module that hashes UTS's nodes, for vectors of 128 or 256 bits. */
export function generateSiblings(bits) {
  const constants = [];
  return file('GROUP_ROW, MOST_SIBLINGS', constants, [
    table('INDEX_SCHEDULES', INDEX_SCHEDULES.flat()),
    ...siblingKernels(simd(constants, bits === 128)),
    HASH_SIBLINGS,
  ]);
}
