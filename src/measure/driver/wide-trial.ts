// A workload's 256-bit kernel rests on an experimental part of V8, so it is used only after its
// optimised code has proved right, and faster.

/** The 256-bit kernel must be this much faster. If V8 fails to fuse its vectors, it gains almost nothing. */
const LEAST_GAIN = 1.2;
const SAMPLES = 41;

/** A module on a memory of its own. */
export interface Trial {
  isRight(): boolean;
  /** A fraction of a millisecond's work. */
  work(): void;
}

function time(trial: Trial): number {
  const start = performance.now();
  trial.work();
  return performance.now() - start;
}

/** Returns a reason not to use `wide`, or undefined. `results` names what the kernel computes. */
export function judge(wide: Trial, narrow: Trial, results: string): string | undefined {
  try {
    if (!wide.isRight()) return `the 256-bit kernel gave wrong ${results}`;
  } catch (error) {
    if (!(error instanceof WebAssembly.RuntimeError)) throw error;
    return `the 256-bit kernel trapped (${error.message})`;
  }
  // Time the two back to back: a core's speed can double when its other hardware thread falls idle.
  let wins = 0;
  for (let i = 0; i < SAMPLES; i++) if (time(narrow) > LEAST_GAIN * time(wide)) wins++;
  return wins < SAMPLES / 2 ? 'the 256-bit kernel is no faster here' : undefined;
}
