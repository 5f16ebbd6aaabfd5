export { readColumnNames, readTable } from './table/read-table.ts';
export type {
  Column,
  ColumnChoice,
  LabelColumn,
  NumberColumn,
  Table,
  TableBlock,
  TableFormat,
  TableOptions,
} from './table/table.ts';
