// A user's program as a workload.

import { statSync } from 'node:fs';
import { Readable, Writable } from 'node:stream';
import { PgasError } from '../../errors.js';
import type { Measured } from '../../job/instruments.js';
import { findProgram } from '../../node/launch.js';
import type { ProgramJob, Workload } from './workload.js';

/** The `name` of every such workload. */
export const PROGRAM = 'program';

const MOST_KEPT_BYTES = 2 ** 16;

/** Keeps the end of what a run prints. Printed, it would break the progress bar and `--json`. */
class Tail extends Writable {
  #chunks: Buffer[] = [];
  #bytes = 0;

  get kept(): Buffer {
    return Buffer.concat(this.#chunks).subarray(-MOST_KEPT_BYTES);
  }

  override _write(chunk: Buffer, _: string, done: () => void): void {
    this.#chunks.push(chunk);
    if ((this.#bytes += chunk.length) > 2 * MOST_KEPT_BYTES) {
      this.#chunks = [this.kept];
      this.#bytes = MOST_KEPT_BYTES;
    }
    done();
  }
}

export function programWorkload(path: string, args: string[]): Workload<object, ProgramJob> {
  const url = findProgram(path);
  if (url.protocol === 'file:' && statSync(url).isDirectory())
    throw new PgasError('BAD_PROGRAM', `${path} is a folder, not a program`);
  /** The `process.exitCode` of the run in hand. */
  let status = 0;
  return {
    name: PROGRAM,
    label: [path, ...args].join(' '),
    parameters: { program: path, args },

    job({ heapBytes, pool }) {
      const printed = new Tail();
      status = 0;
      return {
        url,
        heapBytes,
        instruments: { statistics: true, pool },
        shell: {
          argv: args,
          stdin: () => Readable.from([]),
          stdout: printed,
          stderr: printed,
          exited: (own) => void (status ||= own),
        },
        onFailure: () => void process.stderr.write(printed.kept),
      };
    },

    summarise(pes: (Measured | undefined)[]) {
      if (status !== 0) throw new Error(`${path} set its exit status to ${status}`);
      const measured = pes.filter((pe) => pe !== undefined);
      if (measured.length < pes.length)
        throw new PgasError(
          'BAD_PROGRAM',
          `${path} called globalExit, but main must return to be timed`,
        );
      const perPe = measured.map(({ readings }) => readings.statistics!);
      const times = perPe.map(
        (pe) => pe.workSeconds + pe.stealSeconds + pe.searchSeconds + pe.outsideSeconds,
      );
      return {
        answer: {},
        errors: null,
        seconds: Math.max(...times),
        perPe,
        // Making a pool is collective, so PE 0 has seen them all.
        program: {
          results: measured.map(({ value }) => value),
          pools: measured[0].readings.pools!,
        },
      };
    },
  };
}
