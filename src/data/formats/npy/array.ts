// An .npy file of any number of axes, as one rank's part of its first axis in the type that it is stored in.

import ndarray, { type NdArray } from 'ndarray';
import { RankwiseError } from '../../../errors.ts';
import { elementsOf } from '../../../ndarrays.ts';
import { type ArrayType, bytesOf, type TypedArray } from '../../../typed-array.ts';
import { openContent, readContent } from '../../files/content.ts';
import type { Source } from '../../files/source.ts';
import { halfToDouble } from './half.ts';
import { type ArrayHeader, type NpyType, readNpyArrayHeader } from './header.ts';

export const ELEMENT_TYPES: Record<NpyType, ArrayType> = {
  f2: Uint16Array,
  f4: Float32Array,
  f8: Float64Array,
  i1: Int8Array,
  i2: Int16Array,
  i4: Int32Array,
  i8: BigInt64Array,
  u1: Uint8Array,
  u2: Uint16Array,
  u4: Uint32Array,
  u8: BigUint64Array,
  b1: Uint8Array,
};
const MAX_PART_BYTES = 2 ** 32;
const READ_BYTES = 2 ** 20;

/** Half floats come as a Float32Array, booleans as a Uint8Array, and 64-bit integers as BigInts. */
export interface NpyRows {
  /** This rank's part of the first axis, in row-major order. */
  array: NdArray;
  /** Where that part starts, and the length of the whole axis. */
  firstRow: number;
  rows: number;
}

async function readInto(source: Source, position: number, target: Uint8Array): Promise<void> {
  const content = await openContent(source, position);
  try {
    await content.read(target);
  } finally {
    content.close();
  }
}

/** In Fortran order the first axis varies fastest, so a rank has the same part of each run of `runBytes`. */
async function readParts(
  source: Source,
  position: number,
  runBytes: number,
  partBytes: number,
  target: Uint8Array,
): Promise<void> {
  const runs = target.length / partBytes;
  const step = Math.ceil(READ_BYTES / runBytes);
  for (let run = 0; run < runs; run += step) {
    const count = Math.min(step, runs - run);
    const bytes = await readContent(source, position + run * runBytes, (count - 1) * runBytes + partBytes);
    for (let k = 0; k < count; k++) bytes.copy(target, (run + k) * partBytes, k * runBytes, k * runBytes + partBytes);
  }
}

function swapBytes({ buffer, byteLength, BYTES_PER_ELEMENT: width }: TypedArray): void {
  for (let at = 0; at < byteLength && width > 1; at += READ_BYTES) {
    Buffer.from(buffer, at, Math.min(READ_BYTES, byteLength - at))[
      width === 2 ? 'swap16' : width === 4 ? 'swap32' : 'swap64'
    ]();
  }
}

async function readElements(source: Source, header: ArrayHeader, first: number, count: number): Promise<TypedArray> {
  const { shape, isFortran } = header;
  const {
    columns: [{ type, littleEndian }],
    stride: width,
    dataStart,
  } = header.cells;
  const perRow = shape.slice(1).reduce((product, length) => product * length, 1);
  if (count * perRow * width > MAX_PART_BYTES) {
    throw new RankwiseError('limit', `a rank's part of ${source.path} is over the limit of 4 GiB; use more ranks`);
  }
  const elements = new ELEMENT_TYPES[type](count * perRow);
  if (!isFortran) await readInto(source, dataStart + first * perRow * width, bytesOf(elements));
  else if (count > 0)
    await readParts(source, dataStart + first * width, shape[0] * width, count * width, bytesOf(elements));
  if (!littleEndian) swapBytes(elements);
  return type === 'f2' ? Float32Array.from(elements as Uint16Array, halfToDouble) : elements;
}

/** No message is sent. */
export async function readNpyArray(source: Source, { rank, size }: { rank: number; size: number }): Promise<NpyRows> {
  const header = await readNpyArrayHeader(source);
  const { shape, isFortran } = header;
  if (shape.length === 0)
    throw new RankwiseError('input', `${source.path} holds one number, with no axis; save it as a vector`);
  const [firstRow, end] = [rank, rank + 1].map((cut) => Math.ceil((shape[0] * cut) / size));
  const own = shape.with(0, end - firstRow);
  let elements = (await readElements(source, header, firstRow, own[0])) as Float64Array;
  if (isFortran) {
    const strides = own.map((_, axis) => own.slice(0, axis).reduce((product, length) => product * length, 1));
    elements = elementsOf(ndarray(elements, own, strides)) as Float64Array;
  }
  return { array: ndarray(elements, own), firstRow, rows: shape[0] };
}
