export * from './api.js';
export { launch, serve } from './node/launch.js';
