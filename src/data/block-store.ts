// A rank's data as blocks of typed arrays: on the kernels' heap while the budget lasts, and past it in a local
// file from which each pass reads them back.
import { totalmem } from 'node:os';
import { allocate, heapBytesInUse, release } from '../linalg/heap.ts';
import { type ArrayType, bytesOf, type TypedArray, typeOf } from '../typed-array.ts';
import { ScratchFile } from './files/scratch-file.ts';

/** Blocks leave the rest of the heap's 4 GiB to the kernels' working arrays, whatever the budget. */
const MOST_HEAP_BYTES = 2.75 * 2 ** 30;
const ARRAY_ALIGNMENT = 16;

/** Half of the memory that this process may have, divided among the ranks that share it. */
export function defaultMemory(ranksOnHost = 1): number {
  const allowed = Math.min(totalmem(), process.constrainedMemory?.() || Number.POSITIVE_INFINITY);
  return Math.floor(allowed / 2 / ranksOnHost);
}

/** The bytes of data that one rank may keep in memory, over all of its stores. */
export class MemoryBudget {
  private used = 0;

  constructor(readonly bytes: number = defaultMemory()) {}

  /** Sets bytes aside, if that many are left. */
  take(bytes: number): boolean {
    if (this.used + bytes > this.bytes || heapBytesInUse() + bytes > MOST_HEAP_BYTES) return false;
    this.used += bytes;
    return true;
  }

  giveBack(bytes: number): void {
    this.used -= bytes;
  }
}

export interface StoredBlock<Meta> {
  /** On the heap. */
  arrays: TypedArray[];
  meta: Meta;
}

interface Slot {
  type: ArrayType;
  length: number;
  offset: number;
}

type Entry<Meta> = { meta: Meta; bytes: number } & (
  | { place: 'heap'; arrays: TypedArray[]; allocations: TypedArray[] }
  | { place: 'file'; slots: Slot[]; position: number }
);

function layOut(arrays: readonly TypedArray[]): { slots: Slot[]; bytes: number } {
  let bytes = 0;
  const slots = arrays.map((array) => {
    const offset = bytes;
    bytes += Math.ceil(array.byteLength / ARRAY_ALIGNMENT) * ARRAY_ALIGNMENT;
    return { type: typeOf(array), length: array.length, offset };
  });
  return { slots, bytes };
}

function viewsOf(space: Uint8Array, slots: readonly Slot[]): TypedArray[] {
  return slots.map(({ type, length, offset }) => new type(space.buffer, space.byteOffset + offset, length));
}

/** A list of blocks, each some typed arrays and a small description that stays in memory. */
export class BlockStore<Meta = undefined> {
  private entries: Entry<Meta>[] = [];
  private file: ScratchFile | undefined;
  /** Where spilled blocks are read to. */
  private window: Uint8Array | undefined;

  constructor(readonly budget: MemoryBudget = new MemoryBudget()) {}

  get length(): number {
    return this.entries.length;
  }

  get spilledBytes(): number {
    return this.file?.size ?? 0;
  }

  /** Adds a copy of the arrays, which may be anywhere and may then be reused. */
  append(arrays: readonly TypedArray[], meta: Meta): void {
    const { slots, bytes } = layOut(arrays);
    if (!this.budget.take(bytes)) {
      this.spill(arrays, meta);
      return;
    }
    const space = allocate(Uint8Array, bytes);
    const copies = viewsOf(space, slots);
    for (const [index, array] of arrays.entries()) copyBytes(array, copies[index]);
    this.entries.push({ place: 'heap', meta, bytes, arrays: copies, allocations: [space] });
  }

  /** Adds arrays with no copy. The store now owns `allocations`: the results of `allocate` that they are views of. */
  adopt(arrays: TypedArray[], meta: Meta, allocations: TypedArray[] = arrays): void {
    const bytes = allocations.reduce((sum, array) => sum + array.byteLength, 0);
    if (this.budget.take(bytes)) {
      this.entries.push({ place: 'heap', meta, bytes, arrays, allocations });
      return;
    }
    try {
      this.spill(arrays, meta);
    } finally {
      for (const allocation of allocations) release(allocation);
    }
  }

  metaAt(index: number): Meta {
    return this.entries[index].meta;
  }

  /** One block. If it was spilled, it is valid until this store reads another, and changes to it are lost. */
  at(index: number): StoredBlock<Meta> {
    const entry = this.entries[index];
    if (entry.place === 'heap') return { arrays: entry.arrays, meta: entry.meta };
    if (this.window === undefined || this.window.length < entry.bytes) {
      if (this.window) release(this.window);
      this.window = allocate(Uint8Array, Math.ceil(entry.bytes * 1.125));
    }
    this.file?.read(this.window.subarray(0, entry.bytes), entry.position);
    return { arrays: viewsOf(this.window, entry.slots), meta: entry.meta };
  }

  /** Keeps the changes made to the arrays that `at(index)` has just given. */
  save(index: number): void {
    const entry = this.entries[index];
    if (entry.place === 'file' && this.window) this.file?.write([this.window.subarray(0, entry.bytes)], entry.position);
  }

  /** One pass, in the order of adding. */
  *blocks(): Generator<StoredBlock<Meta>> {
    for (let index = 0; index < this.entries.length; index++) yield this.at(index);
  }

  /** A last pass, which frees each block after its turn so that another store can have the room. */
  *drain(): Generator<StoredBlock<Meta>> {
    try {
      for (let index = 0; index < this.entries.length; index++) {
        yield this.at(index);
        this.free(index);
      }
    } finally {
      this.release();
    }
  }

  /** Frees everything, and leaves the store empty. */
  release(): void {
    for (let index = this.entries.length - 1; index >= 0; index--) this.free(index);
    this.entries = [];
    if (this.window) release(this.window);
    this.file?.close();
    this.window = undefined;
    this.file = undefined;
  }

  /** Frees the memory of a block that will not be read again. */
  free(index: number): void {
    const entry = this.entries[index];
    if (entry.place === 'file') return;
    for (const allocation of entry.allocations.splice(0)) release(allocation);
    this.budget.giveBack(entry.bytes);
    entry.bytes = 0;
  }

  private spill(arrays: readonly TypedArray[], meta: Meta): void {
    const { slots, bytes } = layOut(arrays);
    const padding = new Uint8Array(ARRAY_ALIGNMENT);
    const pieces = arrays.flatMap((array) => [bytesOf(array), padding.subarray(0, -array.byteLength & 15)]);
    this.file ??= new ScratchFile('the data that does not fit in --memory');
    const position = this.file.size;
    this.file.write(pieces, position);
    this.entries.push({ place: 'file', meta, bytes, slots, position });
  }
}

function copyBytes(source: TypedArray, target: TypedArray): void {
  bytesOf(target).set(bytesOf(source));
}
