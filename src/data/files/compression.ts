// The compressions that text may come in, as streams of pieces.
import { DamageError } from '../codecs/damage.ts';

export type Compression = 'gzip' | 'zstd';
export type Pieces = AsyncIterable<Uint8Array>;

export const PIECE_BYTES = 256 * 1024;

/** By a file's first bytes. Zstandard may open with a skippable frame, as pzstd writes it. */
export function compressionOf(opening: Buffer): Compression | undefined {
  const magic = opening.toString('hex', 0, 4);
  if (magic.startsWith('1f8b')) return 'gzip';
  return /^(28b52ffd|5.2a4d18)$/.test(magic) ? 'zstd' : undefined;
}

async function* gunzipped(pieces: Pieces): AsyncGenerator<Uint8Array> {
  const [{ pipeline }, { createGunzip }] = await Promise.all([import('node:stream'), import('node:zlib')]);
  try {
    // A failure anywhere in the pipeline surfaces in the loop over its last stream.
    yield* pipeline(pieces, createGunzip({ chunkSize: PIECE_BYTES }), () => {});
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code?.startsWith('Z_') ? new DamageError(message, code === 'Z_BUF_ERROR') : error;
  }
}

/** Each piece is valid until the next is taken. */
export async function* decompressed(compression: Compression, pieces: Pieces): AsyncGenerator<Uint8Array> {
  yield* compression === 'gzip' ? gunzipped(pieces) : (await import('../codecs/zstd.ts')).zstdStream(pieces);
}
