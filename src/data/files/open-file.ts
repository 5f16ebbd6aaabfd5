export interface FileEntry {
  /** As the user wrote it, or as it was found under the folder or pattern that they wrote. */
  path: string;
  size: number;
  mtimeMs: number;
  /** A pipe, whose bytes only the process that listed it can read. */
  piped?: boolean;
  /** The name of its format, if its folder settles that, and the files there that describe it. */
  format?: string;
  companions?: FileEntry[];
  /** Its cell in each partition column, which is empty if it is missing. */
  partition?: [name: string, value: string][];
  /** Whether it may lack columns that the table's other files have. */
  omitsMissing?: boolean;
}

export interface OpenFile {
  /** Fills `target` from `position` on, and gives the count, which is short only at the end of the file. */
  read(target: Uint8Array, position: number): Promise<number>;
  /** For a library that cannot wait. Only a file on this host has it. */
  readSync?(target: Uint8Array, position: number): number;
  close(): void;
}

export interface FileAccess {
  /** The files that these names, folders and globs stand for. It throws if one of them stands for none. */
  list(patterns: readonly string[]): Promise<FileEntry[]>;
  open(file: FileEntry): Promise<OpenFile>;
}
