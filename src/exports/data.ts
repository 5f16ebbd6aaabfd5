export type {
  LibsvmColumns,
  LibsvmData,
  LibsvmOptions,
} from '../data/formats/libsvm/read-libsvm.ts';
export type { NpyRows } from '../data/formats/npy/array.ts';
export { readLibsvm, readNpy } from '../data/table/read-matrix.ts';
export { readColumnNames } from '../data/table/read-table.ts';
export type {
  Column,
  ColumnChoice,
  LabelColumn,
  NumberColumn,
  Table,
  TableBlock,
  TableFormat,
  TableOptions,
} from '../data/table/table.ts';
export { type ReadTableOptions, readTable } from '../features/read-where.ts';
