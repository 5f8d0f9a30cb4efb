import { Amount, Balancer, Option, TaskPool } from 'wasm-pgas/assembly';


@unmanaged
class Nothing {
  run(): void {}
}

export function run(fixes: bool): void {
  const pool = TaskPool.create();
  if (fixes) {
    // The default, which must count as set all the same.
    pool.configure(Option.Balancer, Balancer.Stealing);
    pool.configure(Option.Amount, Amount.Half);
  }
  pool.define<Nothing>().spawn();
  pool.process();
  pool.free();
}
