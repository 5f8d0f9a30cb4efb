// The compiler transform that asconfig.json applies to every module.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8').replaceAll('\r', '');
const digest = (parts) =>
  parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest();

/** A module has the library's layouts compiled in, so it fits only the core of the same release. */
function abi() {
  const { version } = JSON.parse(read('../package.json'));
  return `${version}+${digest([read('./abi.ts')]).toString('hex', 0, 4)}`;
}

export default class SharedMemoryTransform {
  #segments = [];

  afterInitialize({ module }) {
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
  }

  /** The `Manifest` of src/runtime/manifest.ts. */
  #manifest() {
    const segments = this.#segments.map(({ offset, buffer }) => ({ start: offset.low, buffer }));
    const last = segments.at(-1);
    const data = last && {
      start: segments[0].start,
      end: last.start + last.buffer.length,
      digest:
        digest(segments.flatMap(({ start, buffer }) => [`${start}`, buffer])).readInt32LE() | 1,
    };
    return { abi: abi(), portable: this.program.elementsByName.has('PGAS_IMPORTS'), data };
  }
}
