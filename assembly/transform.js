// The compiler transform that asconfig.json applies to every module.

export default class SharedMemoryTransform {
  /** AssemblyScript 0.28.20 gives Binaryen no memory order for a fence, which then fails validation. */
  afterInitialize({ module }) {
    module.atomic_fence = () => this.binaryen.wrapModule(module.ref).atomic.fence();
  }

  /** AssemblyScript's allocators would hand two PEs the same address, so none may be reachable. */
  afterCompile(module) {
    module.runPasses(['remove-unused-module-elements']);
    if (module.getFunction('~lib/rt/stub/__alloc')) {
      throw new Error(
        'This module allocates (`new`, an array, a string operation), which is not safe on ' +
          'shared memory. Use `alloc` and @unmanaged classes.',
      );
    }
  }
}
