import type { FileFormat } from '../format.ts';

export const parquet: FileFormat = {
  name: 'parquet',
  title: 'a Parquet file',
  isBinary: true,
  // A table may begin with a column named PAR1, but in Parquet a control byte follows.
  recognises: (opening) => /^PAR1[^\t\n\r -\xff]/.test(opening),
  table: () => import('./parquet.ts'),
};
