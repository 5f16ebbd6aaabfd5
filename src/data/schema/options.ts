// What a caller may say of a table's files and columns.

/** How a table's files are written. Whatever is left out is told from their content. */
export interface TableFormat {
  /** Whether the first row names the columns. Without a header they are named V1, V2 and so on. */
  header?: boolean;
  /** The character between cells. A space stands for any run of spaces and tabs. */
  delimiter?: string;
  /** The decimal mark. The other one may then separate thousands. */
  decimal?: '.' | ',';
  /** Such as `utf-8`, `utf-16le` or `windows-1251`. */
  encoding?: string;
  /** The number of lines above the header. */
  skip?: number;
  /** The spellings of a missing cell, in place of `NA`, `null` and the like. An empty cell is always missing. */
  na?: readonly string[];
  /** More spellings of a missing cell, beside those of `na` or of the default list. */
  naAlso?: readonly string[];
}

/** Bounds on some cells of a column, which need not be tight. With neither, all the cells are missing. */
export interface CellRange {
  min?: number | string;
  max?: number | string;
  mayBeMissing: boolean;
}

/** Whether some rows can be wanted, given what is known of their columns. */
export type MayMatch = (rangeOf: (column: string) => CellRange | undefined) => boolean;

export interface ReadOptions extends TableFormat {
  /**
   * For models whose pipeline is of version 1: text in Parquet is typed by its cells, times keep the writer's unit,
   * timestamps are cut to milliseconds, a backslash escapes nothing, and no label is respelt.
   */
  legacyTypes?: boolean;
  /** Partitions and row groups for which this is false may be left unread. */
  mayMatch?: MayMatch;
}

/** Which columns to read, and as what. A name that the files lack is an error that suggests the nearest. */
export interface ColumnChoice {
  /** The columns to read, in this order; by default all, in the first file's order. The rest are not parsed. */
  columns?: readonly string[];
  /** Columns to leave out when `columns` is not given. */
  drop?: readonly string[];
  /** Columns that hold labels, even if these look like numbers. */
  labels?: readonly string[];
  /** Columns that hold numbers: any text in them is an error. Other columns get the kind that fits their cells. */
  numbers?: readonly string[];
}

export interface TableOptions extends TableFormat, ColumnChoice {
  /** The most levels that a column of labels may have. */
  maxLevels?: number;
  /** The bytes of rows that this rank keeps in memory. The rest goes to its local disk. */
  memory?: number;
}
