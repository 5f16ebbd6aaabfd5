import { deltaRootOf } from '../../files/table-folders.ts';
import type { FileFormat } from '../format.ts';

/** A folder of Parquet files, with a log that says which of them are in the table. */
export const delta: FileFormat = {
  name: 'delta',
  title: 'a Delta Lake table',
  recognises: () => false,
  async gather(files, patterns) {
    if (!files.some(({ path }) => deltaRootOf(path) !== undefined)) return files;
    return (await import('./live-files.ts')).liveFiles(files, patterns);
  },
};
