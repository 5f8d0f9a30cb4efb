// The small call of calls.js: as a thread pool's task, and as a warm job's method.

export const add = ({ a, b }) => a + b;

export default () => ({ add, nothing() {} });
