// The elements that a batch's references name, and their places in the device's buffer of data.
// Those that several tasks name go up once. Those in this process are not copied on the way.

import { ARRAY_TYPES } from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import { allocLocal, type Ref, TARGET } from '../shmem/ref.js';
import { getArray } from '../shmem/transfer.js';
import type { Spans, TileMoves } from './requests.js';
import type { Access, Signature } from './signature.js';
import type { TileCache, TileUse, TileVersion } from './tile-cache.js';

/** For a graph's tasks, whose references are whole tiles. */
export interface Tiles {
  cache: TileCache;
  /** One for each of the task's references. */
  versionsOf(args: unknown[]): TileVersion[];
}

interface Region {
  spans: Spans;
  words: number;
  /** By where a reference begins: the start, within the region, of the longest so far. */
  known: Map<number, { start: number; length: number }>;
}

const emptyRegion = (): Region => ({ spans: [], words: 0, known: new Map() });

const startOf = (ref: Ref): number => ref.pe * 2 ** 32 + ref[TARGET].address;

/** Whether a task writes elements that it also names otherwise. A kernel would get separate copies. */
export function isAliased({ references }: Signature, args: unknown[]): boolean {
  return references.some(({ index, access }) => {
    if (access === 'reads') return false;
    const written = args[index] as Ref;
    return references.some(
      (other) => other.index !== index && overlap(written, args[other.index] as Ref),
    );
  });
}

function overlap(a: Ref, b: Ref): boolean {
  const endOf = (ref: Ref): number => startOf(ref) + 4 * ref.length;
  return Math.max(startOf(a), startOf(b)) < Math.min(endOf(a), endOf(b));
}

export class Operands {
  readonly regions = { reads: emptyRegion(), updates: emptyRegion(), overwrites: emptyRegion() };
  readonly #pe: Pe;
  readonly #signature: Signature;
  /** For each task in turn, as its row of the table will have them, but with starts within regions. */
  readonly #places: number[] = [];
  /** Local copies of what lies in other processes. */
  readonly #copies: { ref: Ref; copy: Ref; access: Access }[] = [];
  readonly #tiles: Tiles | undefined;
  /** With starts within regions. */
  readonly #uses: TileUse[] = [];

  constructor(pe: Pe, signature: Signature, tiles?: Tiles) {
    this.#tiles = tiles;
    this.#pe = pe;
    this.#signature = signature;
  }

  get words(): number {
    const { reads, updates, overwrites } = this.regions;
    return reads.words + updates.words + overwrites.words;
  }

  /** Adds a task's references, unless they might take the total past `mostWords`. */
  add(args: unknown[], mostWords: number): boolean {
    const refs = this.#signature.references.map(({ index }) => args[index] as Ref);
    if (refs.reduce((words, { length }) => words + length, this.words) > mostWords) return false;
    const addresses = refs.map((ref) => ref.view()?.byteOffset);
    const versions = this.#tiles?.versionsOf(args);
    refs.forEach((ref, i) => {
      const { access } = this.#signature.references[i];
      const region = this.regions[access];
      const { length } = ref;
      const key = startOf(ref);
      let place = region.known.get(key);
      if (!place || place.length < length) {
        const version = versions?.[i];
        const isHeld = !!version && !!this.#tiles?.cache.has(version);
        region.spans.push(addresses[i] ?? this.#fetch(ref, access, isHeld), length);
        const isWritten = access !== 'reads';
        if (version) this.#uses.push({ ...version, start: region.words, words: length, isWritten });
        region.known.set(key, (place = { start: region.words, length }));
        region.words += length;
      }
      this.#places.push(place.start, length);
    });
    return true;
  }

  /** Once all tasks are added: writes their starts and lengths to rows that lie `stride` apart. */
  fill(table: Int32Array, stride: number): void {
    const { references, rowWords } = this.#signature;
    const { reads, updates } = this.regions;
    const bases = { reads: 0, updates: reads.words, overwrites: reads.words + updates.words };
    this.#places.forEach((place, i) => {
      const column = i % rowWords;
      const base = column % 2 ? 0 : bases[references[column / 2].access];
      table[Math.floor(i / rowWords) * stride + column] = base + place;
    });
  }

  /** Once all tasks are added, for a batch that will be sent. */
  planTiles(): TileMoves | undefined {
    const { words } = this.regions.reads;
    return this.#tiles?.cache.plan(
      this.#uses.map((use) => (use.isWritten ? { ...use, start: words + use.start } : use)),
    );
  }

  /** For a batch that has run. */
  writeBack(): void {
    for (const { ref, copy, access } of this.#copies)
      if (access !== 'reads') ref.put(copy.view() as Uint32Array);
  }

  free(): void {
    for (const { copy } of this.#copies) copy.free();
  }

  /** What the device holds is not fetched, and needs a local copy only if it is to come back. */
  #fetch(ref: Ref, access: Access, isHeld: boolean): number {
    if (isHeld && access === 'reads') return 0;
    const { type, address, pe } = ref[TARGET];
    const copy = allocLocal(this.#pe, ARRAY_TYPES[type], ref.length);
    const view = copy.view() as Uint32Array;
    this.#copies.push({ ref, copy, access });
    if (access !== 'overwrites' && !isHeld) getArray(this.#pe, view, address, pe);
    return view.byteOffset;
  }
}
