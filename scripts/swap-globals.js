// A compiler transform that lets one instance stand for many PEs in turn, for the simulator. With an
// instance for each, a thousand PEs spend most of their time in cache misses on the engine's records.
// It adds the exports of `Swappable`, in src/transport/sim/coroutine.ts.

/** The imports that differ between PEs, in the order of `newPe`'s arguments. */
const PLACE = ['myPe', 'segment', 'heapEnd'];
/** The imports in which a PE can give up its turn. Asyncify leaves alone what calls only others. */
const SUSPENDING = ['put', 'get', 'getNbi', 'amo', 'post', 'quiet', 'pause', 'spend'];

export default class SwapGlobalsTransform {
  afterCompile(module) {
    const { createType, getGlobalInfo, setPassArgument, none, i32, i64, f32, f64, v128 } =
      this.binaryen;
    const globals = () =>
      Array.from({ length: module.getNumGlobals() }, (_, i) =>
        getGlobalInfo(module.getGlobalByIndex(i)),
      );
    const argument = (index) => module.local.get(index, i32);
    const addExport = (name, count, body) => {
      const parameters = createType(Array(count).fill(i32));
      module.addFunction(name, parameters, none, [], module.block(null, body));
      module.addFunctionExport(name, name);
    };

    setPassArgument('asyncify-imports', SUSPENDING.map((name) => `transport.${name}`).join());
    module.runPasses(['remove-unused-module-elements']);
    const reset = globals()
      .filter(({ mutable }) => mutable)
      .map(({ name, init }) => module.global.set(name, module.copyExpression(init)));
    const place = PLACE.map((base, index) => {
      const { name } = globals().find((global) => global.base === base);
      module.removeGlobal(name);
      module.addGlobal(name, i32, true, module.i32.const(0));
      return module.global.set(name, argument(index));
    });
    const start = module.getFunction('~start') ? [module.call('~start', [], none)] : [];
    addExport('newPe', PLACE.length, [...reset, ...place, ...start]);

    const kinds = new Map([
      [i32, [module.i32, 4]],
      [f32, [module.f32, 4]],
      [i64, [module.i64, 8]],
      [f64, [module.f64, 8]],
      [v128, [module.v128, 16]],
    ]);
    const [saves, loads] = [[], []];
    let offset = 0;
    for (const { name, type } of globals().filter(({ mutable }) => mutable)) {
      const [instructions, bytes] = kinds.get(type);
      saves.push(instructions.store(offset, 4, argument(0), module.global.get(name, type)));
      loads.push(module.global.set(name, instructions.load(offset, 4, argument(0))));
      offset += bytes;
    }
    addExport('saveGlobals', 1, saves);
    addExport('loadGlobals', 1, loads);
    module.addGlobal('globalBytes', i32, false, module.i32.const(Math.ceil(offset / 8) * 8));
    module.addGlobalExport('globalBytes', 'globalBytes');
  }
}
