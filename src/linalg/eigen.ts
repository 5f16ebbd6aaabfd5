// Eigenvalues and eigenvectors of a symmetric matrix.
//
// Householder reflections make it tridiagonal (4n³/3 operations) and the implicit QL method diagonalises
// that. Both are recorded, then played backwards on just the unit vectors that are wanted, eight at a time
// in cache: about 7n² operations for each eigenvector.
import { Workspace } from './heap.ts';
import { lazyKernel } from './kernel.ts';
import { addressOf, cloneMatrix, type Matrix, requireShape, rowOf, zeros } from './matrix.ts';
import { systemEigen } from './system-routines.ts';
import { diagonalise, type Tridiagonal } from './tridiagonal.ts';

export interface Eigenpairs {
  /** In descending order. */
  values: Float64Array;
  /** One unit eigenvector in each row. */
  vectors: Matrix;
}

interface EigenKernel {
  updateAndMultiply(a: number, stride: number, size: number, v: number, w: number, next: number, product: number): void;
  rotate(panel: number, rotations: number, count: number): void;
  reflect(panel: number, v: number, length: number): void;
}

const kernel: () => EigenKernel = lazyKernel('eigen');

const PANEL_WIDTH = 8;
/** A sum of squares that counts as zero in a matrix whose largest entry is 1. */
const NEGLIGIBLE = 1e-80;

/** The `count` largest eigenpairs of A, of which it reads the lower triangle. A is left as it was. */
export function symmetricEigen(space: Workspace, a: Matrix, count: number = a.shape[0]): Eigenpairs {
  const [size] = a.shape;
  requireShape(a, size, size);
  if (count > size) throw new Error(`asked for ${count} eigenpairs of a ${size} × ${size} matrix`);
  const pairs = { values: new Float64Array(count), vectors: zeros(space, count, size) };
  const scratch = new Workspace();
  try {
    const work = cloneMatrix(scratch, a);
    const scale = normalise(work);
    if (!systemEigen(work, pairs.values, pairs.vectors)) decompose(scratch, work, pairs);
    for (let i = 0; i < count; i++) pairs.values[i] *= scale;
    return pairs;
  } finally {
    scratch.release();
  }
}

/** Divides the lower triangle by its largest entry, and gives that, so that no square overflows. */
function normalise({ data, shape: [size] }: Matrix): number {
  let largest = 0;
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) largest = Math.max(largest, Math.abs(data[i * size + j]));
  }
  if (!Number.isFinite(largest)) throw new Error('a matrix to decompose has an entry that is not finite');
  if (largest === 0) return 1;
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) data[i * size + j] /= largest;
  }
  return largest;
}

function decompose(scratch: Workspace, work: Matrix, { values, vectors }: Eigenpairs): void {
  const { rotate, reflect } = kernel();
  const [size] = work.shape;
  const tridiagonal = tridiagonalise(scratch, work);
  const sweeps = diagonalise(scratch, tridiagonal).reverse();
  const { diagonal } = tridiagonal;
  const order = Array.from(diagonal.keys()).sort((i, j) => diagonal[j] - diagonal[i]);

  const panel = scratch.allocate(Float64Array, size * PANEL_WIDTH);
  const reflectors = addressOf(work);
  for (let first = 0; first < values.length; first += PANEL_WIDTH) {
    const wanted = order.slice(first, Math.min(first + PANEL_WIDTH, values.length));
    panel.fill(0);
    for (const [lane, index] of wanted.entries()) panel[index * PANEL_WIDTH + lane] = 1;
    for (const sweep of sweeps) rotate(panel.byteOffset + 8 * PANEL_WIDTH * sweep.first, sweep.address, sweep.count);
    for (let i = 1; i < size; i++) reflect(panel.byteOffset, reflectors + 8 * size * i, i);
    for (const [lane, index] of wanted.entries()) {
      values[first + lane] = diagonal[index];
      const vector = rowOf(vectors, first + lane);
      for (let i = 0; i < size; i++) vector[i] = panel[i * PANEL_WIDTH + lane];
    }
  }
}

/** Clears the rows from the last up. Row i is left holding the v of its reflection I − v·vᵀ. */
function tridiagonalise(scratch: Workspace, a: Matrix): Tridiagonal {
  const [size] = a.shape;
  const diagonal = new Float64Array(size);
  const beside = new Float64Array(size);
  let v: Float64Array = scratch.allocate(Float64Array, size);
  let w = scratch.allocate(Float64Array, size);
  let product = scratch.allocate(Float64Array, size);
  for (let i = size - 1; i >= 0; i--) {
    const row = rowOf(a, i);
    for (let j = 0; j <= i; j++) row[j] -= v[i] * w[j] + w[i] * v[j];
    diagonal[i] = row[i];
    if (i === 0) break;
    beside[i - 1] = makeReflector(row.subarray(0, i));

    product.fill(0);
    const start = addressOf(a);
    kernel().updateAndMultiply(start, 8 * size, i, v.byteOffset, w.byteOffset, row.byteOffset, product.byteOffset);
    let overlap = 0;
    for (let j = 0; j < i; j++) overlap += row[j] * product[j];
    for (let j = 0; j < i; j++) product[j] -= (overlap / 2) * row[j];
    [v, w, product] = [row, product, w];
  }
  return { diagonal, beside };
}

/** Replaces x with the v for which (I − v·vᵀ)·x is zero but for its last entry, and gives that entry. */
function makeReflector(x: Float64Array): number {
  const end = x.length - 1;
  const last = x[end];
  let squares = 0;
  for (let j = 0; j < end; j++) squares += x[j] * x[j];
  if (squares <= NEGLIGIBLE) {
    x.fill(0);
    return last;
  }
  squares += last * last;
  const image = last > 0 ? -Math.sqrt(squares) : Math.sqrt(squares);
  x[end] -= image;
  const scale = 1 / Math.sqrt(squares - last * image);
  for (let j = 0; j <= end; j++) x[j] *= scale;
  return image;
}
