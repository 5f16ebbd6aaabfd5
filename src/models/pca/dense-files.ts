// Plain .npy matrices of singles or doubles, whose rows are read from the files on each pass. That is quicker for a few
// passes than keeping a copy, since fresh memory costs more than reading the system's cache. Any other .npy file goes
// by way of a table.

import { tileHeight } from '../../algorithms/pca/rows/centred-rows.ts';
import { tallyColumns } from '../../algorithms/pca/rows/moments.ts';
import type { RowSource } from '../../algorithms/pca/rows/row-source.ts';
import type { Communicator } from '../../communicator.ts';
import { fileAccess } from '../../data/files/file-access.ts';
import { fromEveryRank, onRoot } from '../../data/files/first-fault.ts';
import type { OpenFile } from '../../data/files/open-file.ts';
import type { Source } from '../../data/files/source.ts';
import { evenParts } from '../../data/matrix/dense-store.ts';
import { areFinite } from '../../data/matrix/entries.ts';
import { ReusedSpace } from '../../data/store/reused-space.ts';
import { RankwiseError } from '../../errors.ts';
import type { Tallies } from '../../linalg/columns/centring.ts';
import type { DenseRows } from '../../linalg/dense/dense-rows.ts';
import { sumOf } from '../../linalg/dense/vectors.ts';
import type { Workspace } from '../../linalg/memory/heap.ts';
import { bytesOf } from '../../typed-array.ts';

const MAX_FILES = 512;

/** Collective: the files' rows, stacked, if every file is such a matrix on each rank's host, and every cell is finite. */
export async function openPlainNpy(
  comm: Communicator,
  space: Workspace,
  sources: readonly Source[],
): Promise<RowSource | undefined> {
  // Each file stays open.
  if (sources.length > MAX_FILES || sources.some(({ format }) => format !== 'npy')) return undefined;
  const { readNpyHeader } = await import('../../data/formats/npy/header.ts');
  const layouts = await onRoot(comm, () =>
    Promise.all(
      sources.map(async (source) => {
        const { rows, columns, byColumn, stride, dataStart } = await readNpyHeader(source);
        const [{ type }] = columns;
        const isPlain =
          !byColumn &&
          /^f[48]$/.test(type) &&
          stride === columns.length * Number(type[1]) &&
          columns.every((column, j) => column.type === type && column.littleEndian && column.name === `V${j + 1}`);
        return { rows, columns: isPlain ? columns.length : 0, isSingle: type === 'f4', stride, dataStart };
      }),
    ),
  );
  if (layouts.some(({ columns }) => columns === 0 || columns !== layouts[0].columns)) return undefined;

  const [{ columns }] = layouts;
  const parts = evenParts(
    comm,
    layouts.map(({ rows }) => rows),
  );
  const files: (OpenFile | undefined)[] = [];
  space.own({ release: () => files.forEach((file) => void file?.close()) });
  const window = space.own(new ReusedSpace());
  function* blocks(): Generator<DenseRows> {
    for (const [index, { isSingle, stride, dataStart }] of layouts.entries()) {
      const [first, end] = parts[index];
      for (let row = first; row < end; row += tileHeight(columns)) {
        const rows = Math.min(tileHeight(columns), end - row);
        const values = window.take<DenseRows['values']>(isSingle ? Float32Array : Float64Array, rows * columns);
        if (files[index]?.readSync?.(bytesOf(values), dataStart + row * stride) !== values.byteLength) {
          throw new RankwiseError(
            'input',
            `${sources[index].path} became shorter while it was read; run again once it is complete`,
          );
        }
        yield { rows, columns, values };
      }
    }
  }
  const localRows = parts.reduce((sum, [first, end]) => sum + end - first, 0);
  const rows = { columns, localRows, isDense: true, isSingle: layouts.every(({ isSingle }) => isSingle), blocks };
  let tallies: Tallies | undefined;
  const arePlain = await fromEveryRank(comm, async () => {
    for (const [index, [first, end]] of parts.entries())
      files.push(first < end ? await fileAccess().open(sources[index]) : undefined);
    if (files.some((file) => file && !file.readSync)) return false;
    tallies = tallyColumns(space, rows);
    return areFinite(tallies.sums) && sumOf(tallies.missing) === 0;
  });
  return arePlain.every(Boolean) ? { ...rows, tallies } : undefined;
}

/** What a table calls the columns of a plain array. */
export function npyNames(columns: number): string[] {
  return Array.from({ length: columns }, (_, j) => `V${j + 1}`);
}
