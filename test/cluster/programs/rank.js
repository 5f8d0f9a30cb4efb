export default function main(shmem) {
  console.log(`printed by ${shmem.myPe}`);
  return `${shmem.myPe} of ${shmem.nPes}`;
}
