// The compiler transform that asconfig.json applies to every module.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8').replaceAll('\r', '');
const digest = (parts) =>
  parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest();

/** Binaryen takes a fence for an expression with no effect in these, and deletes it. */
const PASSES_THAT_DELETE_FENCES = ['precompute', 'precompute-propagate'];
const CANARY = 'pgas.canary';

export default class SharedMemoryTransform {
  #segments = [];

  afterInitialize({ module }) {
    for (const pass of PASSES_THAT_DELETE_FENCES) this.binaryen.addPassToSkip(pass);
    // AssemblyScript 0.28.20 gives Binaryen no memory order for a fence, which then fails validation.
    module.atomic_fence = () => this.binaryen.wrapModule(module.ref).atomic.fence();

    const setMemory = module.setMemory.bind(module);
    module.setMemory = (initial, maximum, segments, ...rest) => {
      this.#segments = segments.filter(({ buffer }) => buffer.length > 0);
      setMemory(initial, maximum, segments, ...rest);
    };
  }

  afterCompile(module) {
    // AssemblyScript's allocators would hand two PEs the same address, so none may be reachable.
    module.runPasses(['remove-unused-module-elements']);
    if (module.getFunction('~lib/rt/stub/__alloc')) {
      throw new Error(
        'This module allocates (`new`, an array, a string operation), which is not safe on ' +
          'shared memory. Use `alloc` and @unmanaged classes.',
      );
    }
    module.addCustomSection('pgas', Buffer.from(JSON.stringify(this.#manifest())));
    this.#guardFences(module);
  }

  /**
   * A function that is only a fence goes through the optimiser with the module, and is checked and
   * removed before the module is written. The module's own fences could be dead code.
   */
  #guardFences(module) {
    const { none, emitText, getFunctionInfo } = this.binaryen;
    module.addFunction(CANARY, none, none, [], module.atomic.fence());
    module.addFunctionExport(CANARY, CANARY);
    const emitBinary = module.emitBinary.bind(module);
    module.emitBinary = (...args) => {
      const canary = module.getExport(CANARY);
      if (canary) {
        const { body } = getFunctionInfo(
          module.getFunction(this.binaryen.getExportInfo(canary).value),
        );
        if (!emitText(body).includes('atomic.fence')) {
          throw new Error(
            'The optimiser deletes atomic.fence, so fence() and quiet() would do nothing.',
          );
        }
        module.removeExport(CANARY);
        module.runPasses(['remove-unused-module-elements']);
      }
      return emitBinary(...args);
    };
  }

  /** The `Manifest` of src/core/manifest.ts. */
  #manifest() {
    const segments = this.#segments.map(({ offset, buffer }) => ({ start: offset.low, buffer }));
    const last = segments.at(-1);
    const data = last && {
      start: segments[0].start,
      end: last.start + last.buffer.length,
      digest:
        digest(segments.flatMap(({ start, buffer }) => [`${start}`, buffer])).readInt32LE() | 1,
    };
    const abi = Number(/ABI = (\d+)/.exec(read('./version.ts'))[1]);
    const { version } = JSON.parse(read('../package.json'));
    return { abi, version, portable: this.program.elementsByName.has('PGAS_IMPORTS'), data };
  }
}
