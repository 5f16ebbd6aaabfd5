import { allocate, release } from '../../../linalg/memory/heap.ts';
import { labelKernel } from './cell-kernels.ts';

/** One column of split text. */
export interface CellRun {
  /** The address of its first cell's bounds. */
  bounds: number;
  /** The bytes from one row's bounds to the next's. */
  stride: number;
  rows: number;
}

const FIRST_CAPACITY = 32;
const SLOT_WORDS = 16;

/** The distinct ways in which a column's cells are spelt, byte for byte, so that each is interpreted just once. */
export class Spellings {
  /** Laid out as the kernel's class of this name. */
  private readonly header = allocate(Uint32Array, 7);
  private slots = allocate(Uint32Array, FIRST_CAPACITY * SLOT_WORDS);
  private starts = allocate(Uint32Array, FIRST_CAPACITY + 1);
  private text = allocate(Uint8Array, FIRST_CAPACITY * 16);
  /** A number for each spelling, which the owner sets. */
  meanings: Int32Array = allocate(Int32Array, FIRST_CAPACITY);
  private decodable!: Buffer;

  constructor() {
    this.describe();
  }

  get address(): number {
    return this.header.byteOffset;
  }

  get count(): number {
    return this.header[0];
  }

  get textBytes(): number {
    return this.starts[this.count];
  }

  /** Writes a code for each cell, or for those in `rowList`, to the heap at `codes`. */
  encode({ bounds, stride, rows }: CellRun, codes: number, rowList?: Int32Array): void {
    const count = rowList?.length ?? rows;
    const list = rowList?.byteOffset ?? 0;
    for (let done = 0; ; this.grow()) {
      done = labelKernel().readCodes(bounds, stride, list, done, count, this.address, codes);
      if (done === count) return;
    }
  }

  at(code: number): string {
    return this.decodable.toString('utf8', this.starts[code], this.starts[code + 1]);
  }

  /** Gives `use` the bytes of a spelling. */
  withBytes<T>(code: number, use: (bytes: Buffer, start: number, end: number) => T): T {
    return use(this.decodable, this.starts[code], this.starts[code + 1]);
  }

  clear(): void {
    this.slots.fill(0);
    this.header[0] = 0;
  }

  release(): void {
    for (const array of [this.meanings, this.text, this.starts, this.slots, this.header]) release(array);
  }

  private grow(): void {
    const capacity = this.starts.length - 1;
    if (this.count < capacity) {
      this.text = regrown(this.text, allocate(Uint8Array, 2 * this.text.length));
      this.describe();
      return;
    }
    this.starts = regrown(this.starts, allocate(Uint32Array, 2 * capacity + 1));
    this.meanings = regrown(this.meanings, allocate(Int32Array, 2 * capacity));
    const slots = allocate(Uint32Array, 2 * capacity * SLOT_WORDS);
    release(this.slots);
    this.slots = slots;
    this.describe();
    labelKernel().fillSlots(this.address);
  }

  private describe(): void {
    const { slots, starts, text, meanings } = this;
    const addresses = [slots.byteOffset, starts.byteOffset, text.byteOffset];
    this.header.set([meanings.length, ...addresses, text.length, meanings.byteOffset], 1);
    this.decodable = Buffer.from(text.buffer, text.byteOffset, text.length);
  }
}

/** Moves a heap array's content to a larger one. */
function regrown<T extends Uint8Array | Uint32Array | Int32Array>(old: T, larger: T): T {
  larger.set(old);
  release(old);
  return larger;
}
