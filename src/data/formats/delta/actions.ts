// What a Delta Lake log records, as far as reading the table needs it.

export interface AddedFile {
  path: string;
  partitionValues?: Record<string, string | null>;
  deletionVector?: { storageType: string; pathOrInlineDv: string; offset?: number | string } | null;
}

export interface Action {
  add?: AddedFile;
  remove?: AddedFile;
  metaData?: { partitionColumns?: string[]; configuration?: Record<string, string | null> };
  protocol?: { minReaderVersion: number; readerFeatures?: string[] };
  sidecar?: { path: string };
}
