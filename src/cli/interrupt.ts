const controller = new AbortController();

/** Aborted by the first Ctrl-C. The second one kills the process. */
export const interrupted = controller.signal;

process.once('SIGINT', () => controller.abort());
