export * from './api.js';
export { launch, serve } from './node/launch.js';
export { start } from './node/start.js';
