// The arrays and the lists of names in an HDF5 file.

import { Dataset, type File, Group } from 'h5wasm';
import { RankwiseError } from '../../../errors.ts';
import type { ArrayType, TypedArray } from '../../../typed-array.ts';
import { ARRAY_TYPES } from '../../../typed-array.ts';
import { shown } from '../../../wording.ts';
import type { Source } from '../../files/source.ts';
import type { StoredArray } from '../../matrix/stored-matrix.ts';
import { damaged } from '../../matrix/stored-matrix.ts';
import type { Hdf5File } from './hdf5-file.ts';

const [INTEGER, FLOAT, ENUMERATION] = [0, 1, 8];
/** Deflate, shuffle, Fletcher's checksum, szip, n-bit and scale-offset. */
const MAX_BUILT_IN_FILTER = 6;
/** Deflate reaches about half of this. A dataset that is declared and never written could be of any size. */
const MAX_COMPRESSION = 2000;
const MAX_CHUNK_BYTES = 2 ** 30;

function datasetAt(root: File, name: string, { path, size }: Source): Dataset {
  const dataset = root.get(name);
  if (!(dataset instanceof Dataset)) throw damaged(path, `it has no dataset ${name}`);
  const { total_size: cells, size: bytes, virtual_sources: others } = dataset.metadata;
  if (others) throw new RankwiseError('input', `${path} takes ${name} from other files; write it as one file`);
  const filter = dataset.filters.find(({ id }) => id > MAX_BUILT_IN_FILTER);
  if (filter) {
    throw new RankwiseError(
      'input',
      `${path} is compressed with ${shown(filter.name)}; write it with gzip or no compression`,
    );
  }
  if (!(cells * bytes <= MAX_COMPRESSION * size)) throw damaged(path, `${name} is declared far larger than the file`);
  return dataset;
}

function typeOfCells({ metadata }: Dataset): ArrayType | undefined {
  const { type, size, signed, littleEndian } = metadata;
  if (size > 1 && !littleEndian) return undefined;
  const kind = type === FLOAT ? 'Float' : `${size === 8 ? 'Big' : ''}${signed ? 'Int' : 'Uint'}`;
  return [INTEGER, FLOAT, ENUMERATION].includes(type)
    ? ARRAY_TYPES.find(({ name }) => name === `${kind}${8 * size}Array`)
    : undefined;
}

/** A dataset of one dimension, or one of two whose reads are of whole rows. */
export async function openArray(
  file: Hdf5File,
  source: Source,
  name: string,
  dimensions = 1,
): Promise<StoredArray & { shape: number[] }> {
  const { shape, type, chunkRows } = await file.use((root) => {
    const dataset = datasetAt(root, name, source);
    return { shape: dataset.shape ?? [], type: typeOfCells(dataset), chunkRows: dataset.metadata.chunks?.[0] ?? 1 };
  });
  if (shape.length !== dimensions)
    throw damaged(source.path, `${name} has ${shape.length} dimensions, not ${dimensions}`);
  if (!type)
    throw new RankwiseError('input', `${source.path} holds ${name} in a type that cannot be read; write it as float32`);
  const [rows, width = 1] = shape;
  // Whole chunks are read, so that none is decompressed again for each block of rows.
  const step = chunkRows * width * type.BYTES_PER_ELEMENT <= MAX_CHUNK_BYTES ? chunkRows : 1;
  let held = { first: 0, cells: new type(0) };
  async function read(first: number, count: number): Promise<TypedArray> {
    if (first < held.first || first + count > held.first + held.cells.length) {
      const [from, to] = [
        step * Math.floor(first / width / step),
        Math.min(rows, step * Math.ceil((first + count) / width / step)),
      ];
      const cells = await file.use((root) => (root.get(name) as Dataset).slice([[from, to]]) as TypedArray, true);
      held = { first: from * width, cells };
    }
    return held.cells.subarray(first - held.first, first - held.first + count);
  }
  return { shape, type, length: rows * width, read };
}

/** The `count` labels of a dataset or of one of AnnData's encodings of text, if that is what is there. */
export function labelsAt(root: File, source: Source, name: string, count: number): string[] | undefined {
  const found = root.get(name);
  if (found instanceof Group && found.keys().includes('values')) return labelsAt(root, source, `${name}/values`, count);
  if (found instanceof Group && found.keys().includes('categories')) {
    const categories = Array.from(datasetAt(root, `${name}/categories`, source).value as string[], String);
    return labelsAt(root, source, `${name}/codes`, count)?.map((code) => categories[Number(code)] ?? '');
  }
  if (!(found instanceof Dataset)) return undefined;
  const labels = Array.from(datasetAt(root, name, source).value as string[], String);
  if (labels.length !== count)
    throw damaged(source.path, `${name} has ${labels.length} names for ${count} rows or columns`);
  return labels;
}
