/**
 * One dimension, cut into blocks that are dealt in turn to `parts` owners. Block and cyclic
 * distributions are its extremes: one block for each owner, and blocks of one.
 */
export class Axis {
  constructor(
    readonly length: number,
    readonly block: number,
    readonly parts: number,
    /** The width of the halo at each end of an owner's indices. */
    readonly ghost: number,
    readonly periodic: boolean,
  ) {}

  owner(index: number): number {
    return Math.floor(index / this.block) % this.parts;
  }

  /** How many indices below `end` belong to `part`. */
  count(part: number, end: number = this.length): number {
    const round = this.block * this.parts;
    const inLastRound = Math.min(Math.max((end % round) - part * this.block, 0), this.block);
    return Math.floor(end / round) * this.block + inLastRound;
  }

  paddedCount(part: number): number {
    return this.count(part) + 2 * this.ghost;
  }

  /** Its index among those of its owner. */
  toLocal(index: number): number {
    const blocks = Math.floor(index / this.block);
    return index - (blocks - Math.floor(blocks / this.parts)) * this.block;
  }

  toGlobal(part: number, local: number): number {
    return (Math.floor(local / this.block) * this.parts + part) * this.block + (local % this.block);
  }

  /** The owners of the indices from `start` up to `end`, each once. */
  owners(start: number, end: number): number[] {
    const blocks = start < end ? Math.ceil(end / this.block) - Math.floor(start / this.block) : 0;
    const first = this.owner(start);
    const owners = [];
    for (let i = 0; i < Math.min(blocks, this.parts); i++) owners.push((first + i) % this.parts);
    return owners;
  }
}
