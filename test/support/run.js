import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { launch } from 'wasm-pgas';

const dist = (name) => new URL(`../../dist/${name}`, import.meta.url);

/**
 * A program whose main is `body(shmem, tools, args)`. The body travels as text, so it reaches the
 * library, its internals and `assert` through `tools`. So does each function of `helpers`.
 */
export function programOf(body, helpers = {}) {
  const extra = Object.entries(helpers).map(([name, helper]) => `${name}: ${helper}`);
  const source = `
    import assert from 'node:assert/strict';
    import * as api from ${JSON.stringify(dist('index.js'))};
    import * as internal from ${JSON.stringify(dist('internal.js'))};
    export default (shmem, args) => (${body})(shmem, { assert, ...api, ...internal, ${extra} }, args);
    //# sourceURL=test-program`;
  return new URL(`data:text/javascript,${encodeURIComponent(source)}`);
}

export function onPes(pes, body, { helpers, ...options } = {}) {
  return launch(programOf(body, helpers), { pes, ...options });
}

/** The error that a job must end with. */
export function failureOf(job) {
  return job.then(
    () => Promise.reject(new Error('the job succeeded')),
    (error) => error,
  );
}

/** Resolves to the status and output of a process. `child` is there for sending signals. */
export function execute(command, args, options = {}) {
  const child = spawn(command, args, options);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  }
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status) => resolve({ status, ...output }));
  });
  return Object.assign(ended, { child });
}

/** On Windows, `kill` ends a process outright, whatever the signal. */
export const HAS_SIGNALS = process.platform !== 'win32';

export const CLI = fileURLToPath(dist('cli.js'));

export const node = (args, options) => execute(process.execPath, args, options);

export const pgas = (...args) => node([CLI, ...args.map(String)]);

/** `pgas build`. For a small kernel, optimising the compiler's own Wasm costs more than it saves. */
export const pgasBuild = (...args) => node(['--liftoff-only', CLI, 'build', ...args]);

export async function pgasJson(...args) {
  const { status, stdout, stderr } = await pgas(...args, '--json');
  if (status !== 0) throw new Error(`pgas exited with ${status}: ${stderr}`);
  return JSON.parse(stdout);
}
