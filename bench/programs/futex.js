// The PEs pass a turn round a ring with nothing but wait and notify: what a fair lock pays when the
// next in line is asleep. Returns million hand-offs a second.

export default function main(shmem, { laps }) {
  const { myPe, nPes } = shmem;
  const turns = shmem.ptr(shmem.alloc(Int32Array, nPes), 0);
  const next = (myPe + 1) % nPes;
  const start = performance.now();
  for (let lap = 0; lap < laps; lap++) {
    if (myPe > 0) Atomics.wait(turns, myPe, lap);
    Atomics.add(turns, next, 1);
    Atomics.notify(turns, next);
    if (myPe === 0) Atomics.wait(turns, myPe, lap);
  }
  return (laps * nPes) / (performance.now() - start) / 1e3;
}
