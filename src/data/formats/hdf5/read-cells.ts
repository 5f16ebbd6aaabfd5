// Matrices of cells × genes in HDF5: the X of AnnData's .h5ad, and the feature-barcode matrix of Cell Ranger's .h5.

import { Dataset, type File, Group } from 'h5wasm';
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { onEveryRank } from '../../files/first-fault.ts';
import type { Source } from '../../files/source.ts';
import type { AxisNames } from '../../matrix/names.ts';
import { mixedFeatures, stackedNames } from '../../matrix/names.ts';
import { readStored } from '../../matrix/read-stored.ts';
import type { StoredArray, StoredMatrix } from '../../matrix/stored-matrix.ts';
import { damaged } from '../../matrix/stored-matrix.ts';
import type { MemoryBudget } from '../../store/block-store.ts';
import type { MatrixReadOptions, SparseMatrix } from '../format.ts';
import { labelsAt, openArray } from './datasets.ts';
import { Hdf5File } from './hdf5-file.ts';

/** Where a file keeps its matrix and its names. */
interface Contents {
  group: string;
  layout: 'csr' | 'csc' | 'dense';
  shape: number[];
  rowNames?: string;
  columnNames?: string;
  featureTypes?: string;
}

function attributeOf(found: unknown, ...names: string[]): unknown {
  const attributes = found instanceof Group ? found.attrs : {};
  return names.map((name) => attributes[name]?.value).find((value) => value !== undefined);
}

function numbersOf(value: unknown): number[] {
  return Array.from((value ?? []) as Iterable<unknown>, Number);
}

/** As the anndata package's "On-disk format" has it, and with the attributes of its releases before 0.7. */
function annDataContents(root: File, path: string): Contents {
  const x = root.get('X');
  const [rowNames, columnNames] = ['obs', 'var'].map((frame) => {
    const index = root.keys().includes(frame) ? attributeOf(root.get(frame), '_index') : undefined;
    return index === undefined ? undefined : `${frame}/${index}`;
  });
  if (x instanceof Dataset) return { group: 'X', layout: 'dense', shape: x.shape ?? [], rowNames, columnNames };
  const layout = String(attributeOf(x, 'encoding-type', 'h5sparse_format')).replace('_matrix', '');
  if (layout !== 'csr' && layout !== 'csc') throw damaged(path, 'its X is neither an array nor a CSR or CSC matrix');
  return { group: 'X', layout, shape: numbersOf(attributeOf(x, 'shape', 'h5sparse_shape')), rowNames, columnNames };
}

function contentsOf(root: File, path: string): Contents {
  const keys = root.keys();
  if (keys.includes('X')) return annDataContents(root, path);
  // Cell Ranger's group is `matrix` from release 3 on, and was named for the genome before.
  const group = keys.length === 1 ? keys[0] : 'matrix';
  const found = keys.includes(group) ? root.get(group) : undefined;
  if (found instanceof Group && ['barcodes', 'indptr', 'shape'].every((key) => found.keys().includes(key))) {
    // Genes × cells in CSC is cells × genes in CSR.
    const shape = found.get('shape');
    const names = found.keys().includes('features')
      ? { columnNames: `${group}/features/name`, featureTypes: `${group}/features/feature_type` }
      : { columnNames: `${group}/gene_names` };
    return {
      group,
      layout: 'csr',
      shape: numbersOf(shape instanceof Dataset ? shape.slice([[0, 3]]) : []).reverse(),
      rowNames: `${group}/barcodes`,
      ...names,
    };
  }
  const fault = keys.includes('obs')
    ? 'is an AnnData file with no X; set adata.X to the layer to use'
    : "is an HDF5 file, but neither AnnData's .h5ad nor Cell Ranger's .h5; export it as CSV, Parquet or .npy";
  throw new RankwiseError('input', `${path} ${fault}`);
}

async function openMatrix(file: Hdf5File, source: Source, { group, layout, shape }: Contents): Promise<StoredMatrix> {
  if (shape.length !== 2) throw damaged(source.path, `its matrix has ${shape.length} dimensions`);
  const size = { path: source.path, rows: shape[0], columns: shape[1] };
  if (layout === 'dense') return { ...size, layout, values: await openArray(file, source, group, 2) };
  const open = (name: string): Promise<StoredArray> => openArray(file, source, `${group}/${name}`);
  return {
    ...size,
    layout,
    values: await open('data'),
    indices: await open('indices'),
    pointers: await open('indptr'),
  };
}

/** Collective. */
export async function readCells(
  comm: Communicator,
  sources: readonly Source[],
  budget: MemoryBudget,
  { transpose, rowNames }: MatrixReadOptions = {},
): Promise<SparseMatrix> {
  const space = new Workspace();
  let matrix: Awaited<ReturnType<typeof readStored>> | undefined;
  try {
    const [matrices, names, warnings]: [StoredMatrix[], AxisNames[], string[]] = [[], [], []];
    await onEveryRank(comm, async () => {
      for (const source of sources) {
        const file = space.own(await Hdf5File.open(source));
        const contents = await file.use((root) => contentsOf(root, source.path));
        matrices.push(await openMatrix(file, source, contents));
        const labels = async (name: string | undefined, axis: number): Promise<string[] | undefined> =>
          name === undefined ? undefined : file.use((root) => labelsAt(root, source, name, contents.shape[axis]));
        const rows = rowNames || transpose ? await labels(contents.rowNames, 0) : undefined;
        names.push({ path: source.path, rows, columns: await labels(contents.columnNames, 1) });
        warnings.push(...mixedFeatures(source.path, (await labels(contents.featureTypes, 1)) ?? []));
      }
    });
    matrix = await readStored(comm, matrices, budget, transpose);
    return { ...matrix, ...stackedNames(names, matrix, matrix.isTransposed), warnings };
  } catch (error) {
    matrix?.release();
    throw error;
  } finally {
    space.release();
  }
}
