// Tasks in order of priority, private to their PE. Both ends are in use: the owner runs the highest,
// and gives away the lowest. They form a treap, whose nodes lie in pages of the heap.

import { copy } from '../rma/primitives';
import { TaskStack } from './task-stack';

/** It follows a task's arguments, so it travels with the task. */
@unmanaged
export class Priority {
  value: f64;
  /** Of two equal values, the one with the lower order is the higher priority. */
  order: u32;
}

export const enum End {
  Lowest,
  Highest,
}

/** A copy of the task's slot follows it. */
@unmanaged
class Node extends Priority {
  lower: Node;
  higher: Node;


  @inline
  get task(): usize {
    return changetype<usize>(this) + offsetof<Node>();
  }


  @inline
  child(end: End): Node {
    return end == End.Highest ? this.higher : this.lower;
  }


  @inline
  setChild(end: End, node: Node): void {
    if (end == End.Highest) this.higher = node;
    else this.lower = node;
  }


  @inline
  isAbove(other: Node): bool {
    return this.value > other.value || (this.value == other.value && this.order < other.order);
  }

  /** A hash of the address stands in for the treap's random number. */
  @inline
  get weight(): u32 {
    const mixed = changetype<u32>(this) * 0x9e3779b1;
    return (mixed ^ (mixed >>> 15)) * 0x85ebca6b;
  }
}

/** Its slots must keep one size until it is cleared. */
@unmanaged
export class PriorityQueue {
  count: u32;
  private root: Node;
  /** Nodes to use again, linked by `lower`. */
  private unused: Node;


  @embedded private pages: TaskStack;

  add(task: usize, slotBytes: usize, priority: Priority): void {
    let node = this.unused;
    if (node) this.unused = node.lower;
    else node = changetype<Node>(this.pages.push(offsetof<Node>() + slotBytes));
    node.value = priority.value;
    node.order = priority.order;
    node.lower = node.higher = changetype<Node>(0);
    copy(node.task, task, slotBytes);
    this.root = insert(this.root, node);
    this.count++;
  }

  // These need a task to be there.

  /** The slot of the task at that end. */
  peek(end: End): usize {
    return this.nodeAt(end).task;
  }

  priorityAt(end: End): Priority {
    return this.nodeAt(end);
  }

  /** Whether its highest task comes before `other`'s. */
  precedes(other: PriorityQueue): bool {
    return this.nodeAt(End.Highest).isAbove(other.nodeAt(End.Highest));
  }

  /** Returns the task's slot, which is good until the next `add`. */
  remove(end: End): usize {
    let parent = changetype<Node>(0);
    let node = this.root;
    for (; node.child(end); node = node.child(end)) parent = node;
    if (parent) parent.setChild(end, node.child(end ^ 1));
    else this.root = node.child(end ^ 1);
    node.lower = this.unused;
    this.unused = node;
    this.count--;
    return node.task;
  }

  /** Gives the pages back. It must be empty. */
  clear(): void {
    this.pages.clear();
    this.unused = changetype<Node>(0);
  }

  private nodeAt(end: End): Node {
    let node = this.root;
    while (node.child(end)) node = node.child(end);
    return node;
  }
}

function insert(tree: Node, node: Node): Node {
  if (!tree) return node;
  const side = tree.isAbove(node) ? End.Lowest : End.Highest;
  const child = insert(tree.child(side), node);
  if (child.weight <= tree.weight) {
    tree.setChild(side, child);
    return tree;
  }
  tree.setChild(side, child.child(side ^ 1));
  child.setChild(side ^ 1, tree);
  return child;
}
