// A 10x folder, with its cells as the rows.

import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import { counted } from '../../../wording.ts';
import { onRoot } from '../../files/first-fault.ts';
import { readHead } from '../../files/head.ts';
import type { Source } from '../../files/source.ts';
import type { AxisNames } from '../../matrix/names.ts';
import { mixedFeatures, stackedNames } from '../../matrix/names.ts';
import type { MemoryBudget } from '../../store/block-store.ts';
import type { MatrixReadOptions, SparseMatrix } from '../format.ts';
import { readHeader } from '../matrix-market/header.ts';
import { readMatrixSources } from '../matrix-market/read-matrix-market.ts';

const MAX_LIST_BYTES = 512 * 2 ** 20;

/** The fields of each line of a list, which must have as many lines as the matrix has `what`. */
async function readList(list: Source, matrix: Source, count: number, what: string): Promise<string[][]> {
  if (list.length > MAX_LIST_BYTES)
    throw new RankwiseError('limit', `${list.path} is over 512 MiB, too long for a list of names`);
  const lines = (await readHead(list, () => false)).lines.filter((line) => line.trim() !== '');
  if (lines.length === count)
    return lines.map((line) => line.split('\t').map((field) => field.trim().replace(/^"(.*)"$/, '$1')));
  const clash = `${list.path} has ${counted(lines.length, 'line')}, but ${matrix.path} has ${count} ${what}`;
  throw new RankwiseError('input', `${clash}; the matrix must be genes × cells, and the lists must have no header`);
}

async function readNames(source: Source, transpose: boolean): Promise<AxisNames & { types: string[] }> {
  const [featureList, barcodeList] = source.companions as Source[];
  const header = await readHeader(source, transpose);
  const features = await readList(featureList, source, header.rows, 'rows');
  const barcodes = await readList(barcodeList, source, header.columns, 'columns');
  return {
    path: source.path,
    rows: barcodes.map(([barcode]) => barcode),
    columns: features.map(([id, symbol]) => symbol || id),
    types: features.flatMap(([, , type]) => type || []),
  };
}

/** Collective. */
export async function readTenx(
  comm: Communicator,
  given: readonly Source[],
  budget: MemoryBudget,
  { transpose = false, rowNames }: MatrixReadOptions = {},
): Promise<SparseMatrix> {
  const sources = given.map((source) => ({ ...source, format: 'matrix-market' }));
  const names = await onRoot(comm, async () => {
    const all = [];
    for (const source of sources) all.push(await readNames(source, !transpose));
    return all.map((each) => (rowNames || transpose ? each : { ...each, rows: undefined }));
  });
  const matrix = await readMatrixSources(comm, sources, budget, { transpose: !transpose });
  try {
    const warnings = names.flatMap(({ path, types }) => mixedFeatures(path, types));
    return { ...matrix, ...stackedNames(names, matrix, transpose), isTransposed: transpose, warnings };
  } catch (error) {
    matrix.release();
    throw error;
  }
}
