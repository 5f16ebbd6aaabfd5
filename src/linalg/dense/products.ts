// Matrix products, blocked as in Goto and van de Geijn's method: a panel of B is packed to stay in the
// second-level cache, and strips of A pass over it while a 4 × 4 tile of C sits in registers.

import { allocate, release } from '../memory/heap.ts';
import { denseKernel } from './dense-kernel.ts';
import { addressOf, isRowMajor, type Matrix, mirrorLower, requireShape, rowOf, transposed } from './matrix.ts';
import { systemGram, systemMultiply } from './system-routines.ts';

/** C ← α·(the product) + β·C. By default α is 1 and β is 0. */
export interface Scaling {
  alpha?: number;
  beta?: number;
}

const PANEL_DEPTH = 256;
const PANEL_COLUMNS = 256;

/** C ← α·A·B + β·C. Any of the three may be a transposed view; C must not overlap the others. */
export function multiply(c: Matrix, a: Matrix, b: Matrix, { alpha = 1, beta = 0 }: Scaling = {}): void {
  requireShape(b, a.shape[1], c.shape[1]);
  requireShape(c, a.shape[0], b.shape[1]);
  if (!isRowMajor(c)) [c, a, b] = [transposed(c), transposed(b), transposed(a)];
  if (!systemMultiply(c, a, b, alpha, beta)) multiplyByKernel(c, a, b, alpha, beta, false);
}

/** C ← α·AᵀA + β·C, for a symmetric C. */
export function gram(c: Matrix, a: Matrix, scaling?: Scaling): void {
  gramLower(c, a, scaling);
  mirrorLower(c);
}

/** Like `gram`, but leaves the entries above the diagonal undefined. */
export function gramLower(c: Matrix, a: Matrix, { alpha = 1, beta = 0 }: Scaling = {}): void {
  requireShape(c, a.shape[1], a.shape[1]);
  if (!systemGram(c, a, alpha, beta)) multiplyByKernel(c, transposed(a), a, alpha, beta, true);
}

function multiplyByKernel(c: Matrix, a: Matrix, b: Matrix, alpha: number, beta: number, lowerOnly: boolean): void {
  const { pack, multiplyStrip } = denseKernel();
  const [rows, columns] = c.shape;
  const inner = a.shape[1];
  scaleInPlace(c, beta);

  const [cStart, aStart, bStart] = [addressOf(c), addressOf(a), addressOf(b)];
  const cDown = 8 * c.stride[0];
  const [aDown, aAcross] = [8 * a.stride[0], 8 * a.stride[1]];
  const [bDown, bAcross] = [8 * b.stride[0], 8 * b.stride[1]];
  const maxDepth = Math.min(inner, PANEL_DEPTH);
  const scratch = allocate(Float64Array, maxDepth * (4 + Math.min(columns + 3, PANEL_COLUMNS)));
  const strip = scratch.byteOffset;
  const panel = strip + 32 * maxDepth;

  for (let k = 0; k < inner; k += PANEL_DEPTH) {
    const depth = Math.min(PANEL_DEPTH, inner - k);
    for (let j = 0; j < columns; j += PANEL_COLUMNS) {
      const width = Math.min(PANEL_COLUMNS, columns - j);
      pack(panel, bStart + k * bDown + j * bAcross, width, depth, bAcross, bDown);
      for (let i = lowerOnly ? j : 0; i < rows; i += 4) {
        const height = Math.min(4, rows - i);
        const wanted = lowerOnly ? Math.min(width, i + 4 - j) : width;
        pack(strip, aStart + i * aDown + k * aAcross, height, depth, aDown, aAcross);
        multiplyStrip(cStart + i * cDown + 8 * j, cDown, height, wanted, strip, panel, depth, alpha);
      }
    }
  }
  release(scratch);
}

function scaleInPlace(c: Matrix, beta: number): void {
  if (!isRowMajor(c)) throw new Error('a product needs a result with contiguous rows');
  if (beta === 1) return;
  const [rows, columns] = c.shape;
  if (beta === 0 && c.stride[0] === columns) {
    c.data.fill(0, c.offset, c.offset + rows * columns);
    return;
  }
  for (let i = 0; i < rows; i++) {
    const row = rowOf(c, i);
    if (beta === 0) row.fill(0);
    else for (let j = 0; j < columns; j++) row[j] *= beta;
  }
}
