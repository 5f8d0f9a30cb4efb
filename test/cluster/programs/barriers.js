export default function main(shmem, [count]) {
  for (let i = 0; i < Number(count); i++) shmem.barrierAll();
}
