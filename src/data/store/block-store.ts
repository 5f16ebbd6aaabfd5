// A rank's data as blocks of typed arrays: on the kernels' heap while the budget lasts, and past it in a local
// file from which each pass reads them back.

import { allocate, HEAP_CAPACITY, heapBytesInUse, release } from '../../linalg/memory/heap.ts';
import { option } from '../../option-names.ts';
import { addressSpaceLimit, memoryLimit } from '../../system/memory.ts';
import { bytesOf, copyBytes, type TypedArray } from '../../typed-array.ts';
import { ScratchFile } from '../files/scratch-file.ts';
import { type PackedBlock, Packer, Unpacker } from './block-packing.ts';
import { plainBytes, plainPieces, plainViews, type Shape, shapeOf } from './block-shape.ts';
import { ReusedSpace } from './reused-space.ts';

/** Blocks leave the rest of the heap to the kernels' working arrays, whatever the budget. */
const MAX_HEAP_BYTES = (11 / 16) * HEAP_CAPACITY;

/** Half of the memory that this process may have, divided among the ranks that share it. */
export function defaultMemory(ranksOnHost = 1): number {
  return Math.floor(Math.min(memoryLimit() / 2 / ranksOnHost, addressSpaceLimit() / 4));
}

/** The bytes of data that one rank may keep in memory, over all of its stores. */
export class MemoryBudget {
  private used = 0;

  constructor(readonly bytes: number = defaultMemory()) {}

  /** Sets bytes aside, if that many are left. */
  take(bytes: number): boolean {
    if (this.used + bytes > this.bytes || heapBytesInUse() + bytes > MAX_HEAP_BYTES) return false;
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

export interface BlockStoreOptions {
  /**
   * Whether to store doubles with few decimals, and small 32-bit integers, in fewer bytes.
   * Nothing is lost but the sign of a zero. Every block is then as short-lived as a spilled one.
   */
  pack?: boolean;
}

/** `bytes` is what the block takes of the budget, or of the file. */
type Entry<Meta> = { meta: Meta; bytes: number } & (
  | { place: 'heap'; arrays: TypedArray[]; allocations: TypedArray[] }
  | { place: 'packed'; shape: Shape; allocations: Uint8Array[] }
  | { place: 'file'; shape: Shape; position: number }
);

/** A list of blocks, each some typed arrays and a small description that stays in memory. */
export class BlockStore<Meta = undefined> {
  private entries: Entry<Meta>[] = [];
  private file: ScratchFile | undefined;
  private readonly pack: boolean;
  private readonly packer = new Packer();
  private readonly unpacker = new Unpacker();
  /** For a block that is read from the file. */
  private readonly window = new ReusedSpace();
  private lastRead: TypedArray[] = [];

  constructor(
    readonly budget: MemoryBudget = new MemoryBudget(),
    options: BlockStoreOptions = {},
  ) {
    this.pack = options.pack ?? false;
  }

  get length(): number {
    return this.entries.length;
  }

  get spilledBytes(): number {
    return this.file?.size ?? 0;
  }

  /**
   * Adds a copy of the arrays, which may be anywhere and may then be reused. A store that packs also adds each one's
   * count of NaN, or of 32-bit zeros, to the heap array `gaps`.
   */
  append(arrays: readonly TypedArray[], meta: Meta, gaps?: Float64Array): void {
    this.entries.push(this.pack ? this.keep(this.packer.pack(arrays, gaps), meta) : this.copyOf(arrays, meta));
  }

  /** Adds arrays with no needless copy. The store now owns `allocations`: what `allocate` gave for them. */
  adopt(arrays: TypedArray[], meta: Meta, allocations: TypedArray[] = arrays): void {
    const bytes = allocations.reduce((sum, array) => sum + array.byteLength, 0);
    if (!this.pack && this.budget.take(bytes)) {
      this.entries.push({ place: 'heap', meta, bytes, arrays, allocations });
      return;
    }
    try {
      this.append(arrays, meta);
    } finally {
      for (const allocation of allocations) release(allocation);
    }
  }

  metaAt(index: number): Meta {
    return this.entries[index].meta;
  }

  /**
   * One block. If it was spilled or packed, it is valid until this store reads another, and changes to it are lost.
   * If only the arrays at some places are `wanted`, the others may hold anything.
   */
  at(index: number, wanted?: ReadonlySet<number>): StoredBlock<Meta> {
    const entry = this.entries[index];
    if (entry.place === 'heap') return { arrays: entry.arrays, meta: entry.meta };
    const stored = entry.place === 'file' ? this.window.take(Uint8Array, entry.bytes) : entry.allocations[0];
    if (entry.place === 'file') this.file?.read(stored, entry.position);
    const { shape, meta } = entry;
    this.lastRead = this.pack ? this.unpacker.unpack({ stored, shape }, wanted) : plainViews(stored, shape);
    return { arrays: this.lastRead, meta };
  }

  /** Keeps the changes made to the arrays that `at(index)` has just given. They are then no longer valid. */
  save(index: number): void {
    const old = this.entries[index];
    if (old.place === 'heap') return;
    const packed = this.pack ? this.packer.pack(this.lastRead) : undefined;
    if (packed && packed.stored.length > old.bytes) {
      this.free(index);
      this.entries[index] = this.keep(packed, old.meta);
    } else if (old.place === 'file') {
      this.file?.write(packed ? [packed.stored] : plainPieces(this.lastRead), old.position);
    } else if (packed) copyBytes(old.allocations[0], packed.stored);
  }

  /** One pass, in the order of adding. */
  *blocks(wanted?: ReadonlySet<number>): Generator<StoredBlock<Meta>> {
    for (let index = 0; index < this.entries.length; index++) yield this.at(index, wanted);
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
    for (const space of [this.packer, this.window, this.unpacker]) space.release();
    this.file?.close();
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

  private copyOf(arrays: readonly TypedArray[], meta: Meta): Entry<Meta> {
    const shape = shapeOf(arrays);
    const bytes = plainBytes(shape);
    if (!this.budget.take(bytes)) return this.spill(plainPieces(arrays), shape, meta);
    const space = allocate(Uint8Array, bytes);
    const copies = plainViews(space, shape);
    for (const [place, copy] of copies.entries()) copyBytes(bytesOf(copy), bytesOf(arrays[place]));
    return { place: 'heap', meta, bytes, arrays: copies, allocations: [space] };
  }

  /** Copies a packed block to the heap, or else to the file. */
  private keep({ stored, shape }: PackedBlock, meta: Meta): Entry<Meta> {
    const bytes = stored.length;
    if (!this.budget.take(bytes)) return this.spill([stored], shape, meta);
    const space = allocate(Uint8Array, bytes);
    copyBytes(space, stored);
    return { place: 'packed', meta, bytes, shape, allocations: [space] };
  }

  private spill(pieces: Uint8Array[], shape: Shape, meta: Meta): Entry<Meta> {
    this.file ??= new ScratchFile(`the data that does not fit in ${option('memory')}`);
    const position = this.file.size;
    this.file.write(pieces, position);
    return { place: 'file', meta, bytes: this.file.size - position, shape, position };
  }
}
