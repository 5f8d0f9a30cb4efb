// The free spans of a heap, for address-ordered first fit in logarithmic time (Stephenson, "Fast
// Fits", SOSP 1983). They form a treap by address, whose nodes lie in the spans themselves.

/** The start of a free span. */
@unmanaged
export class Span {
  bytes: usize;
  /** Always 0. A block in use has its own address here. */
  owner: usize;
  lower: Span;
  higher: Span;
  /** The bytes of the largest span in this subtree. */
  largest: usize;


  @inline
  get start(): usize {
    return changetype<usize>(this);
  }


  @inline
  get end(): usize {
    return this.start + this.bytes;
  }
}

/** Its answers depend only on which spans are free, never on the order in which they came. */
@unmanaged
export class FreeList {
  private root: Span;

  clear(): void {
    this.root = changetype<Span>(0);
  }

  /** The span must not touch another: see `mergeBelow` and `mergeAbove`. */
  add(start: usize, end: usize): void {
    const span = changetype<Span>(start);
    span.bytes = span.largest = end - start;
    span.owner = 0;
    span.lower = span.higher = changetype<Span>(0);
    this.root = insert(this.root, span);
  }

  remove(span: Span): void {
    this.root = without(this.root, span);
  }

  /** The lowest span of at least `bytes` that starts above `after`, or address 0. */
  firstFit(bytes: u64, after: usize = 0): Span {
    return firstFit(this.root, bytes, after);
  }

  /** The highest span of at least `bytes`, or address 0. */
  lastFit(bytes: u64): Span {
    let span = this.root;
    if (<u64>largestIn(span) < bytes) return changetype<Span>(0);
    while (true) {
      if (<u64>largestIn(span.higher) >= bytes) span = span.higher;
      else if (<u64>span.bytes >= bytes) return span;
      else span = span.lower;
    }
  }

  /** The span that has `address`, or address 0. */
  containing(address: usize): Span {
    let span = this.root;
    while (span && address - span.start >= span.bytes)
      span = address < span.start ? span.lower : span.higher;
    return span;
  }

  /** Removes the span that ends at `start`, if any. Returns where the two together start. */
  mergeBelow(start: usize): usize {
    const below = this.containing(start - 1);
    if (!below) return start;
    this.remove(below);
    return below.start;
  }

  /** Removes the span that starts at `end`, if any. Returns where the two together end. */
  mergeAbove(end: usize): usize {
    const above = this.containing(end);
    if (!above) return end;
    this.remove(above);
    return above.end;
  }
}

function firstFit(tree: Span, bytes: u64, after: usize): Span {
  if (<u64>largestIn(tree) < bytes) return changetype<Span>(0);
  if (tree.start > after) {
    const lower = firstFit(tree.lower, bytes, after);
    if (lower) return lower;
    if (<u64>tree.bytes >= bytes) return tree;
  }
  return firstFit(tree.higher, bytes, after);
}

function insert(tree: Span, span: Span): Span {
  if (!tree) return span;
  if (span.start < tree.start) {
    const lower = insert(tree.lower, span);
    if (priority(lower) <= priority(tree)) return link(lower, tree, tree.higher);
    return link(lower.lower, lower, link(lower.higher, tree, tree.higher));
  }
  const higher = insert(tree.higher, span);
  if (priority(higher) <= priority(tree)) return link(tree.lower, tree, higher);
  return link(link(tree.lower, tree, higher.lower), higher, higher.higher);
}

function without(tree: Span, span: Span): Span {
  if (tree == span) return concatenate(span.lower, span.higher);
  return span.start < tree.start
    ? link(without(tree.lower, span), tree, tree.higher)
    : link(tree.lower, tree, without(tree.higher, span));
}

/** All of `lower` lies below all of `higher`. */
function concatenate(lower: Span, higher: Span): Span {
  if (!lower) return higher;
  if (!higher) return lower;
  return priority(lower) > priority(higher)
    ? link(lower.lower, lower, concatenate(lower.higher, higher))
    : link(concatenate(lower, higher.lower), higher, higher.higher);
}

function link(lower: Span, span: Span, higher: Span): Span {
  span.lower = lower;
  span.higher = higher;
  span.largest = max(span.bytes, max(largestIn(lower), largestIn(higher)));
  return span;
}


@inline
function largestIn(tree: Span): usize {
  return tree ? tree.largest : 0;
}

/** A hash of the address stands in for a random number. */
@inline
function priority(span: Span): u32 {
  const mixed = <u64>span.start * 0x9e3779b97f4a7c15;
  return <u32>(((mixed ^ (mixed >>> 32)) * 0x9e3779b97f4a7c15) >>> 32);
}
