// What `scipy.sparse.save_npz` writes: a zip archive of .npy files, which are a matrix's format, shape and arrays.

import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import type { ArrayType, TypedArray } from '../../../typed-array.ts';
import { shown } from '../../../wording.ts';
import { onEveryRank } from '../../files/first-fault.ts';
import type { Source } from '../../files/source.ts';
import { readStored } from '../../matrix/read-stored.ts';
import type { StoredArray, StoredMatrix } from '../../matrix/stored-matrix.ts';
import { damaged } from '../../matrix/stored-matrix.ts';
import type { MemoryBudget } from '../../store/block-store.ts';
import type { MatrixReadOptions, SparseMatrix } from '../format.ts';
import { ELEMENT_TYPES } from '../npy/array.ts';
import { describeNpy, type NpyType } from '../npy/header.ts';
import { listMembers, MemberReader } from './zip.ts';

async function openMatrix(space: Workspace, source: Source): Promise<StoredMatrix> {
  const { path } = source;
  const members = await listMembers(source);
  const open = async (
    name: string,
  ): Promise<{ descriptor: string; start: number; size: number; reader: MemberReader }> => {
    const member = members.find((each) => each.name === `${name}.npy`);
    if (!member) {
      const wayOut = 'write it with scipy.sparse.save_npz, or save a dense array with numpy.save';
      throw new RankwiseError('input', `${path} has no array called ${name}, so it is no sparse matrix; ${wayOut}`);
    }
    const reader = space.own(new MemberReader(source, member));
    const { descriptor, dataStart } = await describeNpy({ path, size: member.size }, (at, length) =>
      reader.read(at, length),
    );
    return { descriptor, start: dataStart, size: member.size - dataStart, reader };
  };
  const array = async (name: string): Promise<StoredArray> => {
    const { descriptor, start, size, reader } = await open(name);
    const code = /^[<|](?!f2)([a-z]\d)$/.exec(descriptor)?.[1];
    const type: ArrayType | undefined = ELEMENT_TYPES[code as NpyType];
    if (!type) {
      const fault = `holds ${name} of the NumPy type ${shown(descriptor)}, not plain real numbers`;
      throw new RankwiseError('input', `${path} ${fault}; save matrix.astype(float)`);
    }
    const bytes = type.BYTES_PER_ELEMENT;
    if (size % bytes !== 0) throw damaged(path, `${name} ends within a number`);
    const read = async (first: number, count: number): Promise<TypedArray> =>
      new type((await reader.read(start + first * bytes, count * bytes)).buffer, 0, count);
    return { type, length: size / bytes, read };
  };

  const format = await open('format');
  const layout = (await format.reader.read(format.start, Math.min(format.size, 12)))
    .toString('latin1')
    .replaceAll('\0', '');
  const shape = await array('shape');
  if (shape.length !== 2)
    throw new RankwiseError('input', `${path} has ${shape.length} dimensions, not rows × columns`);
  const [rows, columns] = Array.from((await shape.read(0, 2)) as Iterable<number | bigint>, Number);
  const matrix = { path, rows, columns, values: await array('data') };
  if (layout === 'csr' || layout === 'csc')
    return { ...matrix, layout, pointers: await array('indptr'), indices: await array('indices') };
  if (layout === 'coo') return { ...matrix, layout, rowIndices: await array('row'), columnIndices: await array('col') };
  throw new RankwiseError('input', `${path} holds a matrix in the ${shown(layout)} format; save matrix.tocsr()`);
}

/** Collective. */
export async function readNpz(
  comm: Communicator,
  sources: readonly Source[],
  budget: MemoryBudget,
  { transpose }: MatrixReadOptions = {},
): Promise<SparseMatrix> {
  const space = new Workspace();
  try {
    const matrices: StoredMatrix[] = [];
    await onEveryRank(comm, async () => {
      for (const source of sources) matrices.push(await openMatrix(space, source));
    });
    return {
      ...(await readStored(comm, matrices, budget, transpose)),
      nameOf: (column) => `V${column + 1}`,
      warnings: [],
    };
  } finally {
    space.release();
  }
}
