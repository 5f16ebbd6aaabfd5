// The memory that every kernel works on, and its allocator.
//
// An array from `allocate` is a view into that memory, and its `byteOffset` is the pointer to hand to a
// kernel. The memory is declared shared for one reason: growing it then leaves existing views intact.
// Ranks of the in-process harness share one heap, so scratch space must not be held across an `await`
// unless it was allocated for that caller alone.

import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { freeAddressSpace } from '../../system/memory.ts';
import { type ArrayType, copyInto, type TypedArray, typeOf } from '../../typed-array.ts';
import { type HugePages, hugePagesFor } from './huge-pages.ts';

/** The start of the memory holds the kernels' constants. */
export const STATIC_BYTES = 3 * 1024 * 1024;

const PAGE_BYTES = 65536;
/** 4 GiB. The memory maps it all at once, so under `ulimit -v` it leaves half of the free addresses to the rest. */
const MAX_PAGES = Math.floor(Math.min(65536, freeAddressSpace() / 2 / PAGE_BYTES));
export const HEAP_CAPACITY: number = MAX_PAGES * PAGE_BYTES;
/** A heap that outgrows 24 MiB seldom stops there, and huge pages then repay the time that it takes to ask for them. */
const HUGE_FROM_PAGES = 384;
const ALIGNMENT = 64;
/** SIMD loops may read this far past the end of an array. */
const SLACK_BYTES = 64;

interface Span {
  start: number;
  bytes: number;
}

let memory: WebAssembly.Memory | undefined;
let hugePages: HugePages | undefined;
/** Every byte from here on has never been handed out, and so is zero. */
let untouched = STATIC_BYTES;
/** The end of the last span in use. */
let top = STATIC_BYTES;
let inUse = 0;
/** Free spans below `top`, in address order, none adjacent to another. */
const gaps: Span[] = [];
const sizes = new Map<number, number>();
const buffers = new WeakSet<ArrayBufferLike>();

export function heapMemory(): WebAssembly.Memory {
  memory ??= new WebAssembly.Memory({ initial: STATIC_BYTES / PAGE_BYTES, maximum: MAX_PAGES, shared: true });
  return memory;
}

function growTo(end: number): void {
  const pages = heapMemory().buffer.byteLength / PAGE_BYTES;
  const needed = Math.ceil(end / PAGE_BYTES);
  if (needed <= pages) return;
  const grown = Math.max(needed, Math.min(2 * pages, MAX_PAGES));
  if (pages <= HUGE_FROM_PAGES && grown > HUGE_FROM_PAGES) hugePages = hugePagesFor(heapMemory(), HEAP_CAPACITY);
  try {
    heapMemory().grow(grown - pages);
  } catch {
    const size = (end / 2 ** 30).toFixed(1);
    const capacity =
      MAX_PAGES < 65536 ? `${(HEAP_CAPACITY / 2 ** 30).toFixed(1)} GiB under ulimit -v` : '4 GiB at most';
    throw new RankwiseError(
      'limit',
      `a rank needs ${size} GiB of working memory for its kernels, which can have ${capacity}; ` +
        `use more ranks, a smaller ${option('memory')}, or fewer columns`,
    );
  }
}

function reserve(bytes: number): number {
  const index = gaps.findIndex((gap) => gap.bytes >= bytes);
  if (index < 0) {
    growTo(top + bytes);
    top += bytes;
    return top - bytes;
  }
  const { start } = gaps[index];
  if (gaps[index].bytes === bytes) gaps.splice(index, 1);
  else gaps[index] = { start: start + bytes, bytes: gaps[index].bytes - bytes };
  return start;
}

/** A zeroed array that kernels can use. It lives until `release`. */
export function allocate<T extends TypedArray>(type: ArrayType<T>, length: number): T {
  const bytes = Math.ceil((length * type.BYTES_PER_ELEMENT + SLACK_BYTES) / ALIGNMENT) * ALIGNMENT;
  const start = reserve(bytes);
  const { buffer } = heapMemory();
  buffers.add(buffer);
  if (start < untouched) new Float64Array(buffer, start, Math.min(bytes, untouched - start) / 8).fill(0);
  if (start + bytes > untouched) hugePages?.beforeFirstUse(untouched, start + bytes);
  untouched = Math.max(untouched, start + bytes);
  sizes.set(start, bytes);
  inUse += bytes;
  return new type(buffer, start, length);
}

/** Gives back an array from `allocate`. */
export function release(array: TypedArray): void {
  let start = array.byteOffset;
  let bytes = isOnHeap(array) ? sizes.get(start) : undefined;
  if (bytes === undefined) throw new Error('released an array that is not allocated');
  sizes.delete(start);
  inUse -= bytes;

  let index = gaps.findLastIndex((gap) => gap.start < start) + 1;
  if (gaps[index]?.start === start + bytes) bytes += gaps.splice(index, 1)[0].bytes;
  const before = gaps[index - 1];
  if (before && before.start + before.bytes === start) {
    gaps.splice(--index, 1);
    start = before.start;
    bytes += before.bytes;
  }
  if (start + bytes === top) top = start;
  else gaps.splice(index, 0, { start, bytes });
}

/** Whether a kernel can use this array where it is. */
export function isOnHeap(array: TypedArray): boolean {
  return buffers.has(array.buffer);
}

export function heapBytesInUse(): number {
  return inUse;
}

/** Heap arrays that are released together. */
export class Workspace {
  private readonly arrays: TypedArray[] = [];
  private readonly owned: { release(): void }[] = [];

  allocate<T extends TypedArray>(type: ArrayType<T>, length: number): T {
    const array = allocate(type, length);
    this.arrays.push(array);
    return array;
  }

  /** A copy on the heap. */
  copy<T extends TypedArray>(source: T): T {
    const array = this.allocate(typeOf(source), source.length);
    copyInto(array, source);
    return array;
  }

  /** The array itself if it is on the heap, or else a copy there. */
  hold<T extends TypedArray>(source: T): T {
    return isOnHeap(source) ? source : this.copy(source);
  }

  /** Takes something else, such as a store of rows, to release with the arrays. */
  own<T extends { release(): void } | undefined>(resource: T): T {
    if (resource) this.owned.push(resource);
    return resource;
  }

  release(): void {
    for (const resource of this.owned.splice(0).reverse()) resource.release();
    for (const array of this.arrays.splice(0).reverse()) release(array);
  }
}
