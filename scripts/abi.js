// Records in api/abi.txt the layouts that a compiled kernel shares with the core and the shim.
// With --check it only compares. Additions keep the ABI's number; any other change needs a new one.
//
// A kernel has the library compiled in. Its heap, teams, locks and waits work on the same words as
// the core's, so they are recorded. Its pools and their queues are run by its own code alone.

import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import asc from 'assemblyscript/asc';

const RECORD = 'api/abi.txt';
const SHARED = /^assembly\/(abi|rma|sync)\//;
/** Constants and records on which two modules need not agree. Each has its own number of options. */
const PRIVATE =
  /\/(Option\.Count|\w+_COPY|\w+_NS|\w+_NS_PER_PE|\w*BACK_OFF\w*|SPINS|PROBED_FRAMES|WaitSet<.*)$/;
/** What assembly/layouts.js fills a record with, but for the start of each declared field. */
const PADDING = /\$(?!0$)/;
/** Which of these a module imports depends on the standard library, or is the core's affair. */
const OTHER_IMPORTS = ['env', 'shim'];

/** Without its file, so that moving a declaration changes nothing. */
const nameOf = ({ internalName }) => internalName.split('/').at(-1);
const isShared = ({ internalName }) => SHARED.test(internalName) && !PRIVATE.test(internalName);

function constantsOf(text) {
  return [...text.matchAll(/^ \(global \$(\S+) i\d+ \(i\d+\.const (\S+)\)\)$/gm)]
    .map(([, internalName, value]) => ({ internalName, value }))
    .filter(isShared)
    .map((constant) => `${nameOf(constant)} = ${constant.value}`);
}

/** The members of a `const enum` are inlined, and leave no trace in the module. */
function enumsOf({ elementsByName }) {
  return [...elementsByName.values()]
    .filter(isShared)
    .flatMap((element) => [...(element.members?.values() ?? [])])
    .filter(isShared)
    .filter((member) => member.constantIntegerValue && member.constantValueKind > 0)
    .map((member) => `${nameOf(member)} = ${member.constantIntegerValue.low}`);
}

function recordsOf({ instancesByName }) {
  return [...instancesByName.values()]
    .filter((record) => isShared(record) && record.nextMemoryOffset > 0)
    .flatMap((record) => [
      `${nameOf(record)} has ${record.nextMemoryOffset} bytes`,
      ...[...record.members.values()]
        .map(({ instance }) => instance)
        .filter((field) => field?.memoryOffset >= 0 && !PADDING.test(field.name))
        .map(
          ({ name, type, memoryOffset }) =>
            `${nameOf(record)}.${name}: ${String(type).split('/').at(-1)} at ${memoryOffset}`,
        ),
    ]);
}

function importsOf(text) {
  const imports = text.matchAll(/^ \(import "(.*?)" "(.*?)" \(\w+ \S+ ?(.*)\)\)$/gm);
  return [...imports]
    .filter(([, from]) => !OTHER_IMPORTS.includes(from))
    .map(([, from, name, type]) =>
      `import ${from}.${name} ${type.replace(/\(type \S+\) ?/, '')}`.trim(),
    );
}

async function layouts() {
  const lines = [];
  class Reader {
    afterCompile(module) {
      const text = module.emitText();
      lines.push(...constantsOf(text), ...importsOf(text));
      lines.push(...enumsOf(this.program), ...recordsOf(this.program));
    }
  }
  const config = ['--config', resolve('assembly/asconfig.json'), '--target', 'portable'];
  const entries = ['assembly/shim/index.ts', 'assembly/index.ts'];
  const flags = [...entries, ...config, '--noEmit', '-O0'];
  const { error, stderr } = await asc.main(flags, { transforms: [Reader] });
  if (error) fail(error.message, [stderr.toString()]);
  return [...new Set(lines)].sort();
}

function fail(problem, lines) {
  console.error([problem, ...lines].join('\n  '));
  process.exit(1);
}

const [number] = /ABI = \d+/.exec(readFileSync('assembly/version.ts', 'utf8'));
const current = [number, ...(await layouts())];
const recorded = readFileSync(RECORD, 'utf8').trim().split(/\r?\n/);
const lost = recorded.filter((line) => !current.includes(line));
const added = current.filter((line) => !recorded.includes(line));

if (lost.length > 0 && recorded[0] === number) {
  fail(
    'Compiled kernels rely on these, which no longer hold. Raise ABI in assembly/version.ts, ' +
      `then run \`npm run abi\`. If only a name changed, change it in ${RECORD}.`,
    lost,
  );
}
if (!process.argv.includes('--check')) writeFileSync(RECORD, `${current.join('\n')}\n`);
else if (added.length > 0) fail(`${RECORD} lacks these. Run \`npm run abi\`.`, added);
