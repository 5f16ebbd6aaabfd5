// Where each column of each row group is in a Parquet file.
import { DamageError } from '../../codecs/damage.ts';
import type { Codec } from '../../codecs/decompressor.ts';
import type { ParquetField } from './schema.ts';

export const CODECS = ['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'BROTLI', 'LZ4', 'LZ4_RAW', 'ZSTD'] as const;
export const CHUNK_WORDS = 3;

export interface Footer {
  fields: ParquetField[];
  /** The chunks that `chunks` has room for in each group. */
  leaves: number;
  /** For each group and leaf: its start, its end, and its index in `CODECS`. It starts at 0 if it cannot be read. */
  chunks: Float64Array;
}

export interface Chunk {
  start: number;
  end: number;
  codec?: Codec;
}

export function chunkFrom([start, end, index]: Iterable<number>): Chunk {
  const codec = CODECS[index];
  if (start === 0) throw new DamageError('a column is absent, encrypted or kept in another file');
  if (codec === undefined) throw new DamageError('it is compressed with LZO or an unknown codec');
  return { start, end, codec: codec === 'UNCOMPRESSED' ? undefined : codec };
}

export function chunkOf({ chunks, leaves }: Footer, group: number, leaf: number): Chunk {
  const at = CHUNK_WORDS * (group * leaves + leaf);
  return chunkFrom(chunks.subarray(at, at + CHUNK_WORDS));
}
