// NumPy's .npy format, version 1, in row-major order.
import type { NdArray } from 'ndarray';
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { elementsOf, isNdArray } from '../../ndarrays.ts';
import { ARRAY_TYPES, bytesOf, isTypedArray, type TypedArray, typeOf } from '../../typed-array.ts';
import { fromEveryRank } from '../files/first-fault.ts';
import { writeInRankOrder } from './rank-order.ts';

const PIECE_BYTES = 4 * 2 ** 20;
const MAGIC = Buffer.from('\x93NUMPY\x01\x00', 'latin1');
/** The data starts at a multiple of this. */
const ALIGNMENT = 64;
/** In the order of ARRAY_TYPES. */
const DESCRIPTORS = ['<f8', '<f4', '<i4', '<u4', '<i2', '<u2', '|i1', '|u1', '|u1', '<i8', '<u8'];

/** One rank's rows: an ndarray whose first axis is the rows, a list of rows, or one number for each row. */
export type ArrayRows = NdArray | TypedArray | readonly number[] | readonly ArrayLike<number>[];

interface Layout {
  descriptor: string;
  shape: number[];
}

function flattened(array: ArrayRows, rank: number): { elements: TypedArray; shape: number[] } {
  if (isTypedArray(array)) return { elements: array, shape: [array.length] };
  if (isNdArray(array) && array.shape.length > 0) {
    const elements = elementsOf(array);
    return { elements: isTypedArray(elements) ? elements : Float64Array.from(elements), shape: [...array.shape] };
  }
  const refusal = new RankwiseError(
    'usage',
    `rank ${rank} gave writeNpy neither an array of numbers nor rows of one length`,
  );
  if (!Array.isArray(array)) throw refusal;
  const width: number | undefined = array[0]?.length;
  const numbers =
    width === undefined ? array : array.flatMap((row) => (row?.length === width ? Array.from(row) : [null]));
  if (numbers.some((number) => typeof number !== 'number')) throw refusal;
  return { elements: Float64Array.from(numbers), shape: width === undefined ? [array.length] : [array.length, width] };
}

/** Ranks with no rows have no say, unless no rank has any. */
function wholeLayout(layouts: Layout[]): Layout {
  const first = layouts.find(({ shape }) => shape[0] > 0) ?? layouts[0];
  const rowOf = ({ descriptor, shape }: Layout): string =>
    `${descriptor.slice(1)} of shape (${shape.slice(1).join(', ')})`;
  const odd = layouts.findIndex((layout) => layout.shape[0] > 0 && rowOf(layout) !== rowOf(first));
  if (odd >= 0) {
    const [its, theirs] = [layouts[odd], first].map(rowOf);
    throw new RankwiseError(
      'usage',
      `rank ${odd} gave writeNpy rows of ${its}, but rank ${layouts.indexOf(first)} gave ${theirs}`,
    );
  }
  return { ...first, shape: [layouts.reduce((rows, { shape }) => rows + shape[0], 0), ...first.shape.slice(1)] };
}

function headerOf({ descriptor, shape }: Layout): Uint8Array {
  const tuple = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const text = `{'descr': '${descriptor}', 'fortran_order': False, 'shape': (${tuple}), }`;
  const start = MAGIC.length + 2;
  const header = Buffer.alloc(ALIGNMENT * Math.ceil((start + text.length + 1) / ALIGNMENT), ' ');
  header.set(MAGIC);
  header.writeUInt16LE(header.length - start, MAGIC.length);
  header.write(text, start);
  header.write('\n', header.length - 1);
  return header;
}

/** Collective: writes the rows of all ranks to one .npy file on rank 0's host, in rank order, whole or not at all. */
export async function writeNpy(comm: Communicator, path: string, array: ArrayRows): Promise<void> {
  let local: TypedArray = new Uint8Array();
  const layouts = await fromEveryRank(comm, (): Layout => {
    const { elements, shape } = flattened(array, comm.rank);
    local = elements;
    return { descriptor: DESCRIPTORS[ARRAY_TYPES.findIndex((type) => type.name === typeOf(elements).name)], shape };
  });
  const header = headerOf(wholeLayout(layouts));
  const pieces = Array.from({ length: Math.ceil(local.byteLength / PIECE_BYTES) }, (_, i) =>
    bytesOf(local, i * PIECE_BYTES, Math.min((i + 1) * PIECE_BYTES, local.byteLength)),
  );
  await writeInRankOrder(comm, path, pieces, async function* (all) {
    yield header;
    yield* all;
  });
}
