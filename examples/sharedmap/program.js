// Each PE stores its share of the squares, then checks everyone's.

import SharedMap from 'sharedmap';

export default function main(shmem, { squares, count }) {
  // A structured clone shares the map's SharedArrayBuffer, but loses its class.
  Object.setPrototypeOf(squares, SharedMap.prototype);

  for (let n = shmem.myPe; n < count; n += shmem.nPes) squares.set(String(n), String(n * n));
  shmem.barrierAll();

  for (let n = 0; n < count; n++) {
    const stored = squares.get(String(n));
    if (stored !== String(n * n)) throw new Error(`the square of ${n} is stored as ${stored}`);
  }
}
