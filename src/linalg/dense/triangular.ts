// Triangular systems, halved recursively so that nearly all the work is in matrix products.
// A zero on the diagonal marks a dropped column (see cholesky.ts): its unknown comes out as 0.

import { allocate, release, type Workspace } from '../memory/heap.ts';
import { denseKernel } from './dense-kernel.ts';
import { addressOf, block, type Matrix, requireShape, transposed, zeros } from './matrix.ts';
import { multiply } from './products.ts';
import { systemSolve } from './system-routines.ts';

/** Blocks up to this size go to a kernel whole. */
const LEAF_SIZE = 48;
const INVERSE_PANEL = 128;

/** Where to cut a block in two, on the edge of a tile. */
export function halfOf(size: number): number {
  return 8 * Math.ceil(size / 16);
}

/** B ← L⁻¹·B. It reads only the lower triangle of L. */
export function solveLower(l: Matrix, b: Matrix): void {
  solve(l, b, 'lower');
}

/** B ← L⁻ᵀ·B. */
export function solveLowerTransposed(l: Matrix, b: Matrix): void {
  solve(transposed(l), b, 'upper');
}

export function invertLower(space: Workspace, l: Matrix): Matrix {
  const [size] = l.shape;
  const inverse = zeros(space, size, size);
  for (let i = 0; i < size; i++) inverse.set(i, i, 1);
  for (let j = 0; j < size; j += INVERSE_PANEL) {
    const rest = size - j;
    solveLower(block(l, j, j, rest, rest), block(inverse, j, j, rest, Math.min(INVERSE_PANEL, rest)));
  }
  return inverse;
}

function solve(t: Matrix, b: Matrix, triangle: 'lower' | 'upper'): void {
  const [size, columns] = b.shape;
  requireShape(t, size, size);
  if (size <= LEAF_SIZE) {
    substitute(t, b, triangle);
    return;
  }
  if (systemSolve(t, b, triangle)) return;

  const half = halfOf(size);
  const top = { start: 0, size: half };
  const bottom = { start: half, size: size - half };
  const [first, second] = triangle === 'lower' ? [top, bottom] : [bottom, top];
  const known = block(b, first.start, 0, first.size, columns);
  const unknown = block(b, second.start, 0, second.size, columns);
  solve(block(t, first.start, first.start, first.size, first.size), known, triangle);
  multiply(unknown, block(t, second.start, first.start, second.size, first.size), known, { alpha: -1, beta: 1 });
  solve(block(t, second.start, second.start, second.size, second.size), unknown, triangle);
}

function substitute(t: Matrix, b: Matrix, triangle: 'lower' | 'upper'): void {
  const [size, columns] = b.shape;
  // Read from its last entry backwards, an upper triangle is a lower one.
  const [first, step] = triangle === 'lower' ? [0, 8] : [size - 1, -8];
  const corner = addressOf(t, first, first);
  const [tDown, tAcross] = [step * t.stride[0], step * t.stride[1]];
  const [bDown, bAcross] = [step * b.stride[0], 8 * b.stride[1]];
  const start = addressOf(b, first);
  const panel = allocate(Float64Array, 8 * size);
  const kernel = denseKernel();
  for (let j = 0; j < columns; j += 8) {
    const width = Math.min(8, columns - j);
    kernel.substitute(corner, tDown, tAcross, size, start + j * bAcross, bDown, bAcross, width, panel.byteOffset);
  }
  release(panel);
}
