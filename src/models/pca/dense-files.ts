// Plain .npy matrices of singles or doubles, whose rows are read as they lie. Any other goes by way of a table.

import type { Communicator } from '../../communicator.ts';
import { openContent } from '../../data/files/content.ts';
import { fromEveryRank, onRoot } from '../../data/files/first-fault.ts';
import type { Source } from '../../data/files/source.ts';
import { DenseStore, evenParts } from '../../data/matrix/dense-store.ts';
import type { MemoryBudget } from '../../data/store/block-store.ts';
import { bytesOf } from '../../typed-array.ts';

/** Collective: the files' rows, stacked, if every file is such a matrix and every cell is finite. */
export async function readPlainNpy(
  comm: Communicator,
  sources: readonly Source[],
  budget: MemoryBudget,
): Promise<DenseStore | undefined> {
  if (sources.some(({ format }) => format !== 'npy')) return undefined;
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

  const store = new DenseStore(budget, layouts[0].columns);
  const parts = evenParts(
    comm,
    layouts.map(({ rows }) => rows),
  );
  let isKept = false;
  try {
    const areFinite = await fromEveryRank(comm, async () => {
      for (const [file, { isSingle, stride, dataStart }] of layouts.entries()) {
        const content = await openContent(sources[file], dataStart + parts[file][0] * stride);
        await store
          .load(isSingle ? Float32Array : Float64Array, parts[file], (values) => content.read(bytesOf(values)))
          .finally(() => content.close());
      }
      return store.isFinite;
    });
    isKept = areFinite.every(Boolean);
    return isKept ? store : undefined;
  } finally {
    if (!isKept) store.release();
  }
}

/** What a table calls the columns of a plain array. */
export function npyNames(columns: number): string[] {
  return Array.from({ length: columns }, (_, j) => `V${j + 1}`);
}
