const controller = new AbortController();

/** Aborted by the first Ctrl-C. The second one kills the process. */
export const interrupted = controller.signal;

process.once('SIGINT', () => controller.abort());

/** After Ctrl-C, neither a reader that has stalled nor a PE in a system call may hold the process. */
export function leaveSoon(): void {
  // process.exit would wait for that PE's thread.
  setTimeout(() => process.kill(process.pid, 'SIGINT'), 300).unref();
}
