// Level-3 BLAS and Cholesky's factorisation for single tiles of doubles, which lie row by row. They
// use nothing of a job but its memory. Call `setScratch` first.

export { potrf, syrk, trsm } from './factor';
export { gemm, setScratch } from './multiply';
