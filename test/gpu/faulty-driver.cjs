// For `node --require`: makes Dawn misbehave as real drivers do. The latest kernel chooses how,
// with a comment such as `// fault: commands from trip 2`, or `at trip 2`. All else runs on the real adapter.

const { writeSync } = process.getBuiltinModule('node:fs');

// Dawn polls its device through the global `setImmediate`.
const { setImmediate } = globalThis;
let polls = 0;
globalThis.setImmediate = (...args) => (polls++, setImmediate(...args));

function wrap({ prototype }, name, replacement) {
  const original = prototype[name];
  prototype[name] = function (...args) {
    return replacement(original.bind(this), ...args);
  };
}

function patch({ GPUDevice, GPUComputePassEncoder, GPUCommandEncoder, GPUQueue, GPUBuffer }) {
  /** The round trips of the latest kernel. Trip 0 is the empty dispatch that follows compilation. */
  let trip;
  let fault;
  let from;
  let when;
  let hasDispatched;
  const strikes = (name) => fault === name && (when === 'at' ? trip === +from : trip >= from);

  wrap(GPUDevice, 'createShaderModule', (create, { code }) => {
    [, fault, when, from = 0] = /\/\/ fault: (\w+)(?: (from|at) trip (\d+))?/.exec(code) ?? [];
    trip = -1;
    return create({ code });
  });
  wrap(GPUDevice, 'createComputePipelineAsync', async (create, descriptor) => {
    if (fault !== 'pipeline') return create(descriptor);
    throw Object.assign(new Error('too complex'), { reason: 'internal' });
  });
  wrap(GPUDevice, 'createCommandEncoder', (create) => {
    trip++;
    hasDispatched = false;
    return create();
  });

  // Stands for a buffer past the device's limit, which the real adapter then refuses.
  wrap(GPUDevice, 'createBuffer', (create, descriptor) =>
    create(
      fault === 'limits' && descriptor.size > 1e5 ? { ...descriptor, size: 2 ** 40 } : descriptor,
    ),
  );

  const scopes = [];
  wrap(GPUDevice, 'pushErrorScope', (push, filter) => (scopes.push(filter), push(filter)));
  wrap(GPUDevice, 'popErrorScope', async (pop) => {
    const fails = scopes.pop() === 'internal' && (fault === 'module' || strikes('internal'));
    return (await pop()) ?? (fails ? { message: 'too complex' } : null);
  });

  // A watchdog kills the last workgroups, the copies after the kernel, or all of the commands.
  wrap(GPUComputePassEncoder, 'dispatchWorkgroups', (dispatch, x, y) => {
    hasDispatched = true;
    dispatch(strikes('workgroups') ? x - 1 : x, y);
  });
  let copies;
  wrap(GPUCommandEncoder, 'copyBufferToBuffer', (copy, ...args) => {
    copies = hasDispatched ? copies + 1 : 0;
    if (!(strikes('download') && copies > 1)) copy(...args);
  });
  wrap(GPUQueue, 'submit', (submit, commands) => submit(strikes('commands') ? [] : commands));

  // No fault: prints the size of each buffer that is destroyed.
  wrap(GPUDevice, 'createBuffer', (create, descriptor) => {
    const buffer = create(descriptor);
    const destroy = () => (
      writeSync(1, `${descriptor.size} `),
      GPUBuffer.prototype.destroy.call(buffer)
    );
    return fault === 'destroyed'
      ? Object.defineProperty(buffer, 'destroy', { value: destroy })
      : buffer;
  });

  // No fault: prints how often Dawn polled while a batch was in flight, and for how long.
  wrap(GPUBuffer, 'mapAsync', async (map, mode, ...range) => {
    const [before, start] = [polls, performance.now()];
    await map(mode, ...range);
    if (strikes('none') && range.length > 0)
      writeSync(1, JSON.stringify({ polls: polls - before, ms: performance.now() - start }));
  });
}

const { dlopen } = process;
process.dlopen = (module, file, ...flags) => {
  dlopen(module, file, ...flags);
  if (file.endsWith('dawn.node')) patch(module.exports.globals);
};
