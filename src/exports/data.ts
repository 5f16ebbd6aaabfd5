export {
  type LibsvmColumns,
  type LibsvmData,
  type LibsvmOptions,
  readLibsvm,
} from '../data/formats/libsvm/read-libsvm.ts';
export { readColumnNames, readTable } from '../data/table/read-table.ts';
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
