// The package in a browser. Its types are those of ../index.ts.

export * from '../api.js';
export { launch } from './launch.js';
export { serve } from './serve.js';
export { start } from './start.js';
