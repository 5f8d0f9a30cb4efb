export default function main(shmem, [code]) {
  const flag = shmem.alloc(Int32Array, 1);
  if (code === 'PE_THREW' && shmem.myPe === 1) throw new Error('out of cheese');
  shmem.waitUntil(flag, 0, '==', 1);
}
