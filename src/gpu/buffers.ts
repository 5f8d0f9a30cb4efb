// The buffers of one batch in flight. Each word is copied once on the CPU: from the job's memory into
// a mapped buffer, or back. `writeBuffer` would copy it again, and under Node it crashes on shared memory.

import type { MemoryViews } from '../core/memory-views.js';
import { type Dispatch, Report, type Spans, type TileMoves, wordsIn } from './requests.js';

// The standard's flags, which Node has no globals for.
const [MAP_READ, MAP_WRITE, COPY_SRC, COPY_DST] = [1, 2, 4, 8];
export const STORAGE = 0x80 | COPY_SRC | COPY_DST;

export const CUT_SHORT =
  'its driver ended a batch early, as a watchdog does when a kernel runs too long';

/** A buffer that grows to fit. */
class Growing {
  buffer!: GPUBuffer;
  readonly #device: GPUDevice;
  readonly #usage: number;

  constructor(device: GPUDevice, usage: number) {
    this.#device = device;
    this.#usage = usage;
  }

  fit(words: number): GPUBuffer {
    if (this.buffer?.size >= 4 * words) return this.buffer;
    this.buffer?.destroy();
    const usage = this.#usage;
    const { maxBufferSize, maxStorageBufferBindingSize } = this.#device.limits;
    const most = usage === STORAGE ? maxStorageBufferBindingSize : maxBufferSize;
    const size = 4 * Math.floor(Math.min(1.5 * words + 64, Math.min(most, maxBufferSize) / 4));
    const mappedAtCreation = (usage & MAP_WRITE) !== 0;
    return (this.buffer = this.#device.createBuffer({ size, usage, mappedAtCreation }));
  }
}

/** A device's copies of tiles, by number. tile-cache.ts decides what they hold. */
export type TileBuffers = Map<number, GPUBuffer>;

export class Buffers {
  readonly #device: GPUDevice;
  readonly #tiles: TileBuffers;
  /** The job's memory. */
  readonly #memory: MemoryViews;
  /** Stays mapped between batches, so that an upload need not wait for the device. */
  readonly #up: Growing;
  readonly #down: Growing;
  readonly #input: Growing;
  readonly #control: Growing;
  readonly #data: Growing;
  /** Holds `#serial`, the number of the latest download, which `download` copies to word 0 of `#down`. */
  readonly #stamp: GPUBuffer;
  #serial = 0;

  // Of the batch at hand.
  #batch!: Dispatch;
  #controlSpan!: Spans;
  #downWords = 0;
  #downloaded!: Uint32Array;

  constructor(device: GPUDevice, memory: MemoryViews, tiles: TileBuffers) {
    this.#device = device;
    this.#tiles = tiles;
    this.#memory = memory;
    this.#up = new Growing(device, MAP_WRITE | COPY_SRC);
    this.#down = new Growing(device, MAP_READ | COPY_DST);
    this.#input = new Growing(device, STORAGE);
    this.#control = new Growing(device, STORAGE);
    this.#data = new Growing(device, STORAGE);
    this.#stamp = device.createBuffer({ size: 4, usage: COPY_SRC | COPY_DST });
  }

  /** In the order of their bindings. */
  get bound(): GPUBuffer[] {
    return [this.#input.buffer, this.#control.buffer, this.#data.buffer];
  }

  /** Returns how many words go up. */
  upload(encoder: GPUCommandEncoder, batch: Dispatch, report: Int32Array): number {
    const { input, reads, updates, overwrites, spawned } = batch;
    this.#batch = batch;
    this.#controlSpan = [report.byteOffset + 4 * Report.Control, batch.controlWords];
    const data = reads.concat(updates);
    const spare = wordsIn(overwrites) + (spawned ? spawned.capacity * spawned.words : 0);
    const parts: [Spans, GPUBuffer, TileMoves['load']?][] = [
      [input, this.#input.fit(wordsIn(input))],
      [this.#controlSpan, this.#control.fit(batch.controlWords)],
      [data, this.#data.fit(wordsIn(data) + spare), batch.tiles?.load],
    ];
    const most = wordsIn(input) + batch.controlWords + wordsIn(data);
    const up = this.#up.fit(most);
    const staged = new Uint32Array(up.getMappedRange(0, 4 * most));
    const { words } = this.#memory.sync();
    let at = 0;
    for (const [spans, buffer, load] of parts) {
      // The spans that lie between two loaded tiles go up in one command.
      let [start, first] = [0, at];
      const send = (): void => {
        const bytes = 4 * (at - first);
        if (bytes > 0) encoder.copyBufferToBuffer(up, 4 * first, buffer, 4 * start - bytes, bytes);
        first = at;
      };
      for (let i = 0; i < spans.length; start += spans[i + 1], i += 2) {
        const tile = load?.get(start);
        if (tile === undefined) {
          staged.set(words.subarray(spans[i] / 4, spans[i] / 4 + spans[i + 1]), at);
          at += spans[i + 1];
        } else {
          send();
          const copy = this.#tiles.get(tile) as GPUBuffer;
          encoder.copyBufferToBuffer(copy, 0, buffer, 4 * start, copy.size);
        }
      }
      send();
    }
    up.unmap();
    encoder.clearBuffer(this.#data.buffer, 4 * wordsIn(data), 4 * wordsIn(overwrites));
    return at;
  }

  /** After the kernel. A buffer that is destroyed lasts until the batches before this one have ended. */
  keepTiles(encoder: GPUCommandEncoder, { drop, store }: TileMoves): void {
    for (const buffer of drop) {
      this.#tiles.get(buffer)?.destroy();
      this.#tiles.delete(buffer);
    }
    for (const { buffer, start, words } of store) {
      const size = 4 * words;
      const copy =
        this.#tiles.get(buffer) ?? this.#device.createBuffer({ size, usage: COPY_SRC | COPY_DST });
      this.#tiles.set(buffer, copy);
      encoder.copyBufferToBuffer(this.#data.buffer, 4 * start, copy, 0, size);
    }
  }

  /** Fetches the control words, what was written, and that many spawned tasks. Returns their words. */
  download(encoder: GPUCommandEncoder, tasks: number): number {
    const { controlWords, reads, updates, overwrites, spawned } = this.#batch;
    const written = wordsIn(updates) + wordsIn(overwrites) + tasks * (spawned?.words ?? 0);
    this.#downWords = controlWords + written;
    const down = this.#down.fit(1 + this.#downWords);
    down.unmap();
    encoder.copyBufferToBuffer(this.#control.buffer, 0, down, 4, 4 * controlWords);
    const from = 4 * wordsIn(reads);
    encoder.copyBufferToBuffer(this.#data.buffer, from, down, 4 + 4 * controlWords, 4 * written);
    // If a driver drops these commands, `down` still holds an earlier download, whose counts may
    // look right. The stamp is copied last, so it is current only if all before it have run.
    this.#device.queue.writeBuffer(this.#stamp, 0, Uint32Array.of(++this.#serial));
    encoder.copyBufferToBuffer(this.#stamp, 0, down, 0, 4);
    return this.#downWords;
  }

  /** Once the commands are submitted. Both buffers wait for the same work, so this is one round trip. */
  async map(): Promise<void> {
    const [up, down] = [this.#up.buffer, this.#down.buffer];
    const bytes = 4 + 4 * this.#downWords;
    const outcomes = await Promise.allSettled([
      down.mapAsync(MAP_READ, 0, bytes),
      up.mapState === 'unmapped' ? up.mapAsync(MAP_WRITE) : undefined,
    ]);
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    const words = new Uint32Array(down.getMappedRange(0, bytes));
    if (words[0] !== this.#serial >>> 0) throw new Error(CUT_SHORT);
    this.#downloaded = words.subarray(1);
  }

  readControl(): Uint32Array {
    return this.#downloaded.subarray(0, this.#batch.controlWords);
  }

  /** Copies the last download to the job's memory, with that many spawned tasks. */
  copyOut(tasks: number): void {
    const { updates, overwrites, spawned } = this.#batch;
    const tail = spawned ? [spawned.address, tasks * spawned.words] : [];
    const spans = this.#controlSpan.concat(updates, overwrites, tail);
    for (let i = 0, at = 0; i < spans.length; at += spans[i + 1], i += 2)
      this.#memory.sync().words.set(this.#downloaded.subarray(at, at + spans[i + 1]), spans[i] / 4);
  }
}
