// The rows of a tensor's mode that some entry names, and each one's position among them. A row takes a bit.
import type { Communicator } from '../../communicator.ts';
import type { StoredTensor } from '../store/tensor.ts';

function bitCount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Sets the rows' bits, and lists those that were not set. */
function mark(bits: Int32Array, rows: ArrayLike<number>, fresh?: number[]): void {
  for (let k = 0; k < rows.length; k++) {
    const row = rows[k];
    if (bits[row >>> 5] & (1 << row)) continue;
    bits[row >>> 5] |= 1 << row;
    fresh?.push(row);
  }
}

function union(a: Int32Array, b: Int32Array): Int32Array {
  const merged = new Int32Array(a.length + b.length);
  let length = 0;
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    const next = j === b.length || a[i] < b[j] ? a[i] : b[j];
    if (a[i] === next) i++;
    if (b[j] === next) j++;
    merged[length++] = next;
  }
  return merged.slice(0, length);
}

export class RowSet {
  /** For each word of `bits` that is not 0, the rows in the words before it. */
  private readonly before: Int32Array;

  private constructor(
    /** Ascending. */
    readonly rows: Int32Array,
    private readonly bits: Int32Array,
  ) {
    mark(bits, rows);
    this.before = new Int32Array(bits.length);
    for (let position = rows.length - 1; position >= 0; position--) this.before[rows[position] >>> 5] = position;
  }

  /** Collective: those that any rank's entries name. */
  static async usedIn(
    comm: Communicator,
    tensor: Pick<StoredTensor, 'shape' | 'blocks'>,
    mode: number,
  ): Promise<RowSet> {
    const bits = new Int32Array(Math.ceil(tensor.shape[mode] / 32));
    const own: number[] = [];
    for (const { indices } of tensor.blocks()) mark(bits, indices[mode], own);
    return new RowSet(await comm.allreduce<Int32Array>(Int32Array.from(own).sort(), union), bits);
  }

  positionsOf(rows: ArrayLike<number>): Int32Array {
    const { bits, before } = this;
    const positions = new Int32Array(rows.length);
    for (let k = 0; k < rows.length; k++) {
      positions[k] = before[rows[k] >>> 5] + bitCount(bits[rows[k] >>> 5] & ~(-1 << rows[k]));
    }
    return positions;
  }
}
