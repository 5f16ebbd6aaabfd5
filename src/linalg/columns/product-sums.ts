// The symmetric matrix XᵀWX, for an X with `width` columns of numbers and then some levels. A column's number is
// its slot. Only the lower triangle is kept, in two arrays, so that the products of two levels can be small counts.

import { addressOf, type Matrix, requireShape } from '../dense/matrix.ts';
import { Workspace } from '../memory/heap.ts';
import { lazyKernel } from '../memory/kernel.ts';
import { addMultiple } from './columns.ts';

type Layout = [numbers: number, width: number, pairs: number, cellBytes: number, squares: number];

const kernel = lazyKernel<{
  entry(...args: [...Layout, slot: number, other: number]): number;
  unpackRow(...args: [target: number, ...Layout, slot: number, others: number, count: number]): void;
  quadraticForm(...args: [...Layout, v: number, slots: number]): number;
  standardiseRow(row: number, count: number, sum: number, scale: number, means: number, scales: number): void;
  addCounts(sums: number, counts: number, length: number): void;
}>('linalg/product-sums');

export interface SumsShape {
  width: number;
  slots: number;
  /** Whether the rows have no weights, and are fewer than 2³¹ on all ranks together. */
  counted: boolean;
  /** Whether a level's column may hold other numbers than 0 and 1. */
  multiplied?: boolean;
}

function triangleCells(rows: number): number {
  return (rows * (rows + 1)) / 2;
}

export class ProductSums {
  /** Slot by slot, its products with the first `width` slots, up to itself. Then come the `squares`. */
  readonly numbers: Float64Array;
  /** If the shape is `multiplied`, each level's product with itself. */
  readonly squares: Float64Array;
  /** Level by level, its products with the levels before it. */
  readonly pairs: Float64Array | Int32Array;
  private readonly layout: Layout;

  constructor(
    space: Workspace,
    readonly shape: SumsShape,
  ) {
    const { width, slots, counted, multiplied } = shape;
    const products = triangleCells(width) + (slots - width) * width;
    this.numbers = space.allocate(Float64Array, products + (multiplied ? slots - width : 0));
    this.squares = this.numbers.subarray(products);
    const cells = triangleCells(slots - width - 1);
    this.pairs = counted ? space.allocate(Int32Array, cells) : space.allocate(Float64Array, cells);
    const squares = multiplied ? this.squares.byteOffset : 0;
    this.layout = [this.numbers.byteOffset, width, this.pairs.byteOffset, this.pairs.BYTES_PER_ELEMENT, squares];
  }

  at(slot: number, other: number): number {
    return kernel().entry(...this.layout, slot, other);
  }

  clear(): void {
    this.numbers.fill(0);
    this.pairs.fill(0);
  }

  /** Adds the sums of other rows of the same shape. */
  add({ numbers, pairs }: ProductSums): void {
    addMultiple(this.numbers, 1, numbers);
    if (this.pairs instanceof Float64Array) addMultiple(this.pairs, 1, pairs as Float64Array);
    else kernel().addCounts(this.pairs.byteOffset, pairs.byteOffset, pairs.length);
  }

  /** Takes the products among the first `width` slots from the lower triangle of a row-major matrix. */
  setNumbers({ data, offset, stride }: Matrix): void {
    for (let i = 0; i < this.shape.width; i++) {
      const start = offset + i * stride[0];
      this.numbers.set(data.subarray(start, start + i + 1), triangleCells(i));
    }
  }

  /** The products of one slot with each of some others. */
  row(slot: number, others: Int32Array): Float64Array {
    const space = new Workspace();
    const row = space.allocate(Float64Array, others.length);
    kernel().unpackRow(row.byteOffset, ...this.layout, slot, space.hold(others).byteOffset, others.length);
    const values = row.slice();
    space.release();
    return values;
  }

  /** Fills the lower triangle of a row-major `target` with the products of these slots. */
  unpack(target: Matrix, slots: Int32Array): void {
    requireShape(target, slots.length, slots.length);
    const { unpackRow } = kernel();
    const space = new Workspace();
    const listed = space.hold(slots).byteOffset;
    const [numbers, width, pairs, cellBytes, squares] = this.layout;
    const [start, stride] = [addressOf(target), 8 * target.stride[0]];
    for (let i = 0; i < slots.length; i++) {
      unpackRow(start + i * stride, numbers, width, pairs, cellBytes, squares, slots[i], listed, i + 1);
    }
    space.release();
  }

  /** vᵀ·XᵀWX·v, for a `v` on the heap with a number for each slot. */
  quadraticForm(v: Float64Array): number {
    return kernel().quadraticForm(...this.layout, v.byteOffset, this.shape.slots);
  }
}

/** Turns the lower triangle of XᵀX, for an X of so many rows, into that of X with its columns centred and scaled. */
export function standardise(products: Matrix, rows: number, means: Float64Array, scales: Float64Array): void {
  requireShape(products, means.length, scales.length);
  const { standardiseRow } = kernel();
  const space = new Workspace();
  const [meansAt, scalesAt] = [space.hold(means).byteOffset, space.hold(scales).byteOffset];
  const [start, stride] = [addressOf(products), 8 * products.stride[0]];
  for (let i = 0; i < means.length; i++) {
    standardiseRow(start + i * stride, i + 1, rows * means[i], scales[i], meansAt, scalesAt);
  }
  space.release();
}
