// Each of two PEs writes to the other beyond the first 2 GiB, and returns what it reads back.

export default function main(shmem) {
  const other = 1 - shmem.myPe;
  const all = shmem.alloc(Int32Array, 2 ** 29 + 32);
  const [source, dest, copy, words] = [0, 8, 16, 24].map((at) =>
    all.subarray(2 ** 29 + at, 2 ** 29 + at + 8),
  );
  source.fill(shmem.myPe + 1);
  shmem.put(dest, source, other);
  shmem.putValue(words, 0, source[0], other);
  shmem.add(words, 1, source[0], other);
  shmem.barrierAll();
  if (dest[7] !== other + 1) throw new Error('a put went astray');
  shmem.get(copy, dest, other);
  return {
    large: [...copy],
    small: shmem.getValue(words, 0, other),
    sum: shmem.fetch(words, 1, other),
  };
}
