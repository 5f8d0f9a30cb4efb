// The call of ../scaling.js, whose argument sets how long it takes.

const fib = (n) => (n < 2 ? n : fib(n - 2) + fib(n - 1));

export default () => ({ fib });
