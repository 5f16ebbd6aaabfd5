// A file's content as a run of bytes: decompressed, and in UTF-8 if its encoding does not leave ASCII as it is.
// Such a file can only be read from its start; any other is read from where it is needed, with no copy.

import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { copyBytes } from '../../typed-array.ts';
import { DamageError } from '../codecs/damage.ts';
import { type Compression, decompressed, PIECE_BYTES, type Pieces } from './compression.ts';
import { fileAccess } from './file-access.ts';
import type { FileEntry, OpenFile } from './open-file.ts';
import type { ScratchFile } from './scratch-file.ts';

const SAMPLE_BYTES = 2 * 2 ** 20;
const SAMPLE_STEP = 16 * 1024;
/** Zstandard gives nothing of a block until it has all of it, so its sample must be longer. */
const SAMPLE_STEPS = { gzip: 4, zstd: 32 };

export interface EncodedFile extends FileEntry {
  compression?: Compression;
  /** The part of the content from `start` on that this rank has a copy of. It is not plain data. */
  copy?: ContentCopy;
  /** A WHATWG name, or `auto`: UTF-8, but Windows-1252 for the bytes that are not valid UTF-8. */
  encoding: string;
}

export interface ContentCopy {
  start: number;
  file: ScratchFile;
  /** Whether the content ends where the copy does. */
  isToEnd: boolean;
}

export interface Content {
  /** Fills `target` with the next bytes, and gives the count, which is short only at the end. */
  read(target: Uint8Array): Promise<number>;
  close(): void;
}

/** Whether the content is transcoded as a stream. The other encodings are dealt with line by line. */
export function isTranscoded(encoding: string): boolean {
  return !['auto', 'utf-8', 'windows-1252'].includes(encoding);
}

function storedBytes(file: OpenFile, { path, size }: FileEntry, start: number): Content {
  let position = start;
  return {
    async read(target) {
      const wanted = Math.max(0, Math.min(target.length, size - position));
      if (wanted > 0 && (await file.read(target.subarray(0, wanted), position)) < wanted) {
        throw new RankwiseError('input', `${path} became shorter while it was read; run again once it is complete`);
      }
      position += wanted;
      return wanted;
    },
    close: () => file.close(),
  };
}

async function* piecesOf(content: Content, bytes = PIECE_BYTES): AsyncGenerator<Uint8Array> {
  for (;;) {
    const piece = new Uint8Array(bytes);
    const count = await content.read(piece);
    if (count === 0) return;
    yield piece.subarray(0, count);
  }
}

async function* unpacked(pieces: Pieces, path: string, compression: Compression): AsyncGenerator<Uint8Array> {
  try {
    yield* decompressed(compression, pieces);
  } catch (error) {
    if (error instanceof RankwiseError && error.code === 'limit')
      throw new RankwiseError('limit', `${path}: ${error.message}`);
    if (!(error instanceof DamageError)) throw error;
    const cause = error.isCutShort
      ? `is cut short: its ${compression} data ends early`
      : `is damaged (${compression}: ${error.message})`;
    throw new RankwiseError('input', `${path} ${cause}; download or copy it again`);
  }
}

async function* transcoded(pieces: AsyncIterable<Uint8Array>, file: EncodedFile): AsyncGenerator<Uint8Array> {
  const decoder = new TextDecoder(file.encoding, { fatal: true, ignoreBOM: true });
  const decode = (piece?: Uint8Array): Uint8Array => {
    try {
      return Buffer.from(decoder.decode(piece, { stream: piece !== undefined }));
    } catch {
      const wayOut = piece
        ? `name its encoding with ${option('encoding')}`
        : 'it ends within a character, so copy it again';
      throw new RankwiseError('input', `${file.path} is not valid ${file.encoding} text; ${wayOut}`);
    }
  };
  for await (const piece of pieces) yield decode(piece);
  yield decode();
}

function streamedBytes(pieces: AsyncGenerator<Uint8Array>, start: number, stored: Content): Content {
  let unwanted = start;
  let piece: Uint8Array = new Uint8Array(0);
  return {
    async read(target) {
      let filled = 0;
      while (filled < target.length) {
        if (piece.length === 0) {
          const next = await pieces.next();
          if (next.done) break;
          piece = next.value.subarray(Math.min(unwanted, next.value.length));
          unwanted -= next.value.length - piece.length;
        }
        const count = Math.min(piece.length, target.length - filled);
        copyBytes(target.subarray(filled, filled + count), piece.subarray(0, count));
        piece = piece.subarray(count);
        filled += count;
      }
      return filled;
    },
    close() {
      const closeFile = (): void => stored.close();
      pieces.return(undefined).then(closeFile, closeFile);
    },
  };
}

/** Past the end of the copy, which a very long row or damage may lead to, it goes on from the file itself. */
function copiedBytes(file: EncodedFile, copy: ContentCopy, start: number): Content {
  let position = start;
  let rest: Content | undefined;
  return {
    async read(target) {
      const count = rest ? 0 : copy.file.read(target, position - copy.start);
      position += count;
      if (count === target.length || copy.isToEnd) return count;
      rest ??= await openContent({ ...file, copy: undefined }, position);
      return count + (await rest.read(target.subarray(count)));
    },
    close: () => rest?.close(),
  };
}

/** The content from the offset `start` on. */
export async function openContent(file: EncodedFile, start = 0): Promise<Content> {
  if (file.copy && start >= file.copy.start) return copiedBytes(file, file.copy, start);
  const opened = await fileAccess().open(file);
  if (!file.compression && !isTranscoded(file.encoding)) return storedBytes(opened, file, start);
  const stored = storedBytes(opened, file, 0);
  let pieces = piecesOf(stored);
  if (file.compression) pieces = unpacked(pieces, file.path, file.compression);
  if (isTranscoded(file.encoding)) pieces = transcoded(pieces, file);
  return streamedBytes(pieces, start, stored);
}

/** Up to `length` bytes of the content, from `start` on. */
export async function readContent(file: EncodedFile, start: number, length: number): Promise<Buffer> {
  const content = await openContent(file, start);
  try {
    const bytes = Buffer.allocUnsafeSlow(length);
    return bytes.subarray(0, await content.read(bytes));
  } finally {
    content.close();
  }
}

/** About how long a compressed file's content is, from how its start expands and what the file states. */
export async function estimateLength(file: EncodedFile & { compression: Compression }): Promise<number> {
  const stored = { ...file, compression: undefined };
  const sample = await readContent(stored, 0, SAMPLE_STEPS[file.compression] * SAMPLE_STEP);
  let [taken, length] = [0, 0];
  async function* steps(): AsyncGenerator<Uint8Array> {
    while (taken < sample.length && length < SAMPLE_BYTES) {
      const step = sample.subarray(taken, taken + SAMPLE_STEP);
      taken += step.length;
      yield step;
    }
  }
  try {
    for await (const piece of decompressed(file.compression, steps())) length += piece.length;
  } catch {
    // The sample is cut short, and real damage is reported by the rank that reads that far.
  }
  const sampled = Math.max(Math.ceil((length / taken) * file.size), file.size);
  if (taken === file.size) return sampled;
  const stated = await statedLength(file.compression, sample, stored, sampled);
  return stated > sampled / 1.5 && stated < sampled * 2.5 ? stated : sampled;
}

/** Of the first frame of Zstandard, or of the last member of gzip, whose last bytes give it modulo 2³². */
async function statedLength(
  compression: Compression,
  opening: Buffer,
  stored: EncodedFile,
  near: number,
): Promise<number> {
  if (compression === 'zstd') return (await import('../codecs/zstd.ts')).statedLength(opening) ?? 0;
  const stated = (await readContent(stored, stored.size - 4, 4)).readUInt32LE();
  return stated + 2 ** 32 * Math.max(0, Math.round((near - stated) / 2 ** 32));
}
