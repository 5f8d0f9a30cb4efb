// The primitives as imports, for every transport but threads. src/core/transport.ts gives
// their contract.

import { Amo } from '../abi';

export declare function put(dest: usize, source: usize, bytes: usize, pe: i32): void;
export declare function get(dest: usize, source: usize, bytes: usize, pe: i32): void;
export declare function getNbi(dest: usize, source: usize, bytes: usize, pe: i32): void;
export declare function amo(
  op: Amo,
  bytes: i32,
  address: usize,
  value: i64,
  expected: i64,
  pe: i32,
): i64;
export declare function post(op: Amo, bytes: i32, address: usize, value: i64, pe: i32): void;
export declare function flush(): void;
export declare function fence(): void;
export declare function quiet(): void;
export declare function pause(futex: i32, tries: i32): void;
export declare function wake(futex: i32): void;
export declare function ptr(address: usize, pe: i32): usize;
export declare function spend(nanoseconds: f64): void;
