// Arrow's IPC format as a table: a file, which is also Feather of version 2, or a stream.
import type { Source } from '../../files/source.ts';
import type { RangeResult, RangeTask } from '../../rows/range-task.ts';
import type { ReadOptions } from '../../schema/options.ts';
import { type ColumnarLayout, columnarLayout, isPandasIndex } from '../columnar/columnar-layout.ts';
import { readColumns } from '../columnar/read-columns.ts';
import { withStoredFile } from '../columnar/stored-file.ts';
import { ArrowCursor } from './cursor.ts';
import { type Batch, batchAt, type Contents, contentsOf } from './messages.ts';

interface ArrowLayout extends ColumnarLayout {
  contents: Contents;
}

export function layoutOf(source: Source, given: ReadOptions): Promise<ArrowLayout> {
  return withStoredFile(source, 'Arrow', async (file) => {
    const contents = await contentsOf(file);
    contents.fields = contents.fields.filter((field) => !isPandasIndex(field));
    return {
      ...columnarLayout(
        source,
        contents.fields,
        contents.batches.map(({ rows }) => rows),
        given,
      ),
      contents,
    };
  });
}

export function read(task: RangeTask<ArrowLayout>): Promise<RangeResult> {
  const { contents } = task.layout;
  return withStoredFile(task.range.source, 'Arrow', (file) => {
    let last: { index: number; batch: Promise<Batch> } | undefined;
    const batch = (index: number): Promise<Batch> => {
      if (last?.index !== index) last = { index, batch: batchAt(file, contents.batches[index].position) };
      return last.batch;
    };
    return readColumns(
      task,
      contents.fields,
      (field, reader) => new ArrowCursor({ file, contents, batch }, field, reader),
    );
  });
}
