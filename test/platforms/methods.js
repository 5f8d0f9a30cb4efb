export default (shmem) => ({
  rank: () => shmem.myPe,
  add: (a, b) => a + b,
  fail() {
    throw new Error('out of cheese');
  },
});
