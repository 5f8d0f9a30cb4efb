import { TaskPool } from 'wasm-pgas';

export default () => [process.hrtime.bigint(), TaskPool.name][0];
