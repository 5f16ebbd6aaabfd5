// A NumPy array as a table. Ranks share its rows evenly.
import { bytesBefore } from '../../files/share.ts';
import type { Source } from '../../files/source.ts';
import { type RangeResult, type RangeTask, rowsOfRange } from '../../rows/range-task.ts';
import { storeColumns } from '../../rows/typed-cells.ts';
import { type FileLayout, newLayout } from '../../schema/file-layout.ts';
import { type NpyHeader, readNpyHeader } from './header.ts';
import { readNpyRows } from './rows.ts';

interface NpyLayout extends FileLayout {
  header: NpyHeader;
}

export async function layoutOf(source: Source): Promise<NpyLayout> {
  const header = await readNpyHeader(source);
  const names = header.columns.map(({ name }) => name);
  return {
    ...newLayout(
      source.path,
      'row',
      names,
      names.map(() => 1),
    ),
    singles: header.columns.map(({ type }) => type === 'f4' || type === 'f2'),
    header,
  };
}

export async function read(task: RangeTask<NpyLayout>): Promise<RangeResult> {
  const { range, layout, picks, collector, onProgress } = task;
  const share = rowsOfRange(range, layout.header.rows);
  const held = picks.filter((pick) => pick >= 0);
  let done = 0;
  for await (const { rows, cells } of readNpyRows(range.source, layout.header, share, held)) {
    let next = 0;
    storeColumns(
      collector,
      picks.map((pick) => (pick < 0 ? undefined : cells[next++])),
      rows,
      done,
    );
    done += rows;
    onProgress((bytesBefore(range) * done) / (share.end - share.first));
  }
  return { lines: done, overrun: 0 };
}
