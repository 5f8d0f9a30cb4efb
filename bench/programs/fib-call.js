/** One call of Fibonacci for Piscina. Its tasks cannot spawn, so the children go back as data. */
export default (n) => (n < 2 ? n : [n - 1, n - 2]);
