// A file's content as a run of bytes: after gzip, and in UTF-8 if its encoding does not leave ASCII as it is.
// Such a file can only be read from its start; any other is read from where it is needed, with no copy.

import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { fileAccess } from './file-access.ts';
import type { FileEntry, OpenFile } from './open-file.ts';

const PIECE_BYTES = 256 * 1024;

export interface EncodedFile extends FileEntry {
  gzip: boolean;
  /** A WHATWG name, or `auto`: UTF-8, but Windows-1252 for the bytes that are not valid UTF-8. */
  encoding: string;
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

async function* piecesOf(content: Content): AsyncGenerator<Uint8Array> {
  for (;;) {
    const piece = new Uint8Array(PIECE_BYTES);
    const count = await content.read(piece);
    if (count === 0) return;
    yield piece.subarray(0, count);
  }
}

async function* inflated(pieces: AsyncIterable<Uint8Array>, path: string): AsyncGenerator<Uint8Array> {
  const [{ pipeline }, { createGunzip }] = await Promise.all([import('node:stream'), import('node:zlib')]);
  try {
    // A failure anywhere in the pipeline surfaces in the loop over its last stream.
    yield* pipeline(pieces, createGunzip({ chunkSize: PIECE_BYTES }), () => {});
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.startsWith('Z_')) throw error;
    const cause = code === 'Z_BUF_ERROR' ? 'is cut short: its gzip data ends early' : `is damaged (gzip: ${message})`;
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
        target.set(piece.subarray(0, count), filled);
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

/** The content from the offset `start` on. */
export async function openContent(file: EncodedFile, start = 0): Promise<Content> {
  const opened = await fileAccess().open(file);
  if (!file.gzip && !isTranscoded(file.encoding)) return storedBytes(opened, file, start);
  const stored = storedBytes(opened, file, 0);
  let pieces = piecesOf(stored);
  if (file.gzip) pieces = inflated(pieces, file.path);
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
