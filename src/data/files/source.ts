import type { EncodedFile } from './content.ts';

/** One input file. It is plain data, the same on every rank. */
export interface Source extends EncodedFile {
  /** The name of its entry in formats/registry.ts. */
  format: string;
  companions?: Source[];
  /** The bytes of its content. For compressed files and UTF-16 this is an estimate, good only for sharing out the work. */
  length: number;
  /** Where the text starts in the content: after the byte-order mark. */
  textStart: number;
}
