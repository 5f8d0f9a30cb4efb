// Loads a module that has nothing but the given imports, by which a kernel's release is told.
import { peOf } from '../../../dist/internal.js';

const sized = (bytes) => [bytes.length, ...bytes];
const text = (string) => sized([...Buffer.from(string)]);

export default async function main(shmem, names) {
  const manifest = JSON.stringify({ abi: peOf(shmem).manifest.abi, portable: true });
  const imports = names.flatMap((name) => [...text('pgas'), ...text(name), 0, 0]);
  const header = [0, ...Buffer.from('asm'), 1, 0, 0, 0];
  const sections = [
    [0, ...sized([...text('pgas'), ...Buffer.from(manifest)])],
    [1, ...sized([1, 0x60, 0, 0])], // One type, of a function with no arguments
    [2, ...sized([names.length, ...imports])],
  ];
  await shmem.load(Uint8Array.from([header, ...sections].flat()));
}
