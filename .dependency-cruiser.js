// Holds the layers of docs/internals/architecture.md. Type imports count as any others do.

/** From the top down. A folder may import from its own files, and from lower rows. */
const LAYERS = [
  ['cli'],
  ['report'],
  ['measure'],
  ['node', 'browser'],
  ['job'],
  ['gpu'],
  ['graph', 'algorithms'],
  ['tasks', 'structures'],
  ['shmem'],
  ['transport'],
  ['core'],
];

/** The same, within measure/. */
const MEASURE = [['reproduce', 'study'], ['compare'], ['bench', 'driver'], ['workloads']];

/** Files at the top of src/: the entries lie above every layer, and the rest below. */
const ENTRIES = '^src/(api|index|internal)\\.ts$';

const anyOf = (parent, folders) => `^${parent}/(${folders.join('|')})/`;

function rulesFor(parent, layers, isEntry = '^$') {
  const all = layers.flat();
  const downward = layers.flatMap((layer, depth) =>
    layer.map((folder) => ({
      name: 'imports-point-down',
      from: { path: anyOf(parent, [folder]) },
      to: {
        path: `^${parent}/[^/]+/`,
        pathNot: anyOf(parent, [folder, ...layers.slice(depth + 1).flat()]),
      },
    })),
  );
  return [
    ...downward,
    {
      name: 'shared-files-import-no-layer',
      from: { path: `^${parent}/[^/]+$`, pathNot: isEntry },
      to: { path: `^${parent}/[^/]+/` },
    },
    {
      name: 'every-folder-has-a-layer',
      from: { path: `^${parent}/[^/]+/`, pathNot: anyOf(parent, all) },
      to: {},
    },
  ];
}

export default {
  forbidden: [
    ...rulesFor('src', LAYERS, ENTRIES),
    ...rulesFor('src/measure', MEASURE),
    {
      name: 'only-entries-import-entries',
      from: { path: '^src/', pathNot: [ENTRIES, '^src/browser/index\\.ts$'] },
      to: { path: ENTRIES },
    },
    { name: 'nothing-imports-the-demo', from: { path: '^src/' }, to: { path: '^demo/' } },
    { name: 'no-cycles', from: {}, to: { circular: true } },
  ].map((rule) => ({ ...rule, severity: 'error' })),
  options: { tsPreCompilationDeps: true, includeOnly: '^(src|demo)/' },
};
