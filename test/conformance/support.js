export const INTEGERS = [Int32Array, Uint32Array, BigInt64Array, BigUint64Array];
export const FLOATS = [Float32Array, Float64Array];
export const TYPES = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  ...INTEGERS,
  ...FLOATS,
];

/** A number as an element of `Type`. */
export const cast = (Type, value) => (Type.name.startsWith('Big') ? BigInt(value) : value);

export const list = (length, valueAt) => Array.from({ length }, (_, index) => valueAt(index));

export const arrayOf = (Type, length, valueAt) =>
  Type.from(list(length, (index) => cast(Type, valueAt(index))));

/** Collective. A symmetric array with contents, which other PEs may use on return. */
export function filled(shmem, Type, length, valueAt) {
  const array = shmem.alloc(Type, length);
  array.set(arrayOf(Type, length, valueAt));
  shmem.barrierAll();
  return array;
}

export const neighbours = ({ myPe, nPes }) => ({
  left: (myPe + nPes - 1) % nPes,
  right: (myPe + 1) % nPes,
});

/** Makes this PE late. Remote operations take time on every transport, simulated ones too. */
export function dawdle(shmem, array) {
  for (let i = 0; i < 300; i++) shmem.getValue(array, 0, neighbours(shmem).right);
}

/** Collective. Where the next local block would go, which shows whether any has leaked. */
export function floorOf(shmem) {
  shmem.barrierAll();
  const probe = shmem.allocLocal(Uint8Array, 100_000);
  const { byteOffset } = probe.view();
  probe.free();
  return byteOffset;
}

/** Seeded, so every PE can draw the same numbers. */
export function randomFrom(state) {
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}
