// A hash table from a cluster's key to the sums of its rows' scores.
import { allocate, release } from '../../../linalg/memory/heap.ts';
import { lazyKernel } from '../../../linalg/memory/kernel.ts';

type Step = 'extendKeys' | 'assignSlots' | 'addScores' | 'addRows' | 'copyPart';

/** kernels/glm/clusters.ts says what each does. */
export const clusterKernels = lazyKernel<Record<Step, (...args: number[]) => number>>('glm/clusters');

/** The keys are hashed into `count` parts, of which a table takes those from `first` up to `last`. */
export interface Parts {
  first: number;
  last: number;
  count: number;
}

function grown(array: Float64Array, length: number): Float64Array {
  if (length <= array.length) return array;
  const larger = allocate(Float64Array, Math.max(length, 2 * array.length));
  larger.set(array);
  release(array);
  return larger;
}

export class ClusterTable {
  used = 0;
  /** For each slot, its key and its `width` sums. */
  keys = allocate(Float64Array, 0) as Float64Array;
  sums = allocate(Float64Array, 0) as Float64Array;
  private bits = 4;
  private index = allocate(Int32Array, 2 ** this.bits);

  constructor(
    readonly width: number,
    private readonly parts: Parts,
  ) {}

  /** Writes the slot of each key to `slots`, or −1 if it is in another part or its prior weight is 0. */
  assign(slots: Int32Array, keys: Float64Array, prior?: Float64Array): void {
    const most = this.used + keys.length;
    this.keys = grown(this.keys, most);
    if (2 * most > this.index.length) {
      this.bits = Math.ceil(Math.log2(4 * most));
      release(this.index);
      this.index = allocate(Int32Array, 2 ** this.bits);
      // Entering the known keys again, in their order, gives each its old slot.
      const [known, ignored] = [this.keys.subarray(0, this.used), allocate(Int32Array, this.used)];
      this.used = 0;
      this.enter(ignored, known);
      release(ignored);
    }
    this.enter(slots, keys, prior);
    this.sums = grown(this.sums, this.used * this.width);
  }

  release(): void {
    for (const array of [this.index, this.keys, this.sums]) release(array);
  }

  private enter(slots: Int32Array, keys: Float64Array, prior?: Float64Array): void {
    const { first, last, count } = this.parts;
    const rows = [slots.byteOffset, keys.byteOffset, prior?.byteOffset ?? 0, keys.length];
    this.used = clusterKernels().assignSlots(
      ...rows,
      first,
      last,
      count,
      this.index.byteOffset,
      this.bits,
      this.keys.byteOffset,
      this.used,
    );
  }
}
