// The program's own AssemblyScript.

import { Heap } from './heap.js';

export class Kernels extends Heap {}
