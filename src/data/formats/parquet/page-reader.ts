// Goes through the pages of one column of one row group.

import { copyBytes } from '../../../typed-array.ts';
import { DamageError } from '../../codecs/damage.ts';
import type { Decompressor } from '../../codecs/decompressor.ts';
import type { ReusedSpace } from '../../store/reused-space.ts';
import { FileWindow, type StoredFile } from '../columnar/stored-file.ts';
import type { Chunk } from './chunks.ts';
import { type PageHeader, parsePageHeader } from './page-header.ts';

/** A header is this short unless its statistics hold long text. */
const HEADER_BYTES = 128;
/** Small pages are read several at a time. */
const MIN_READ_BYTES = 16 * 1024;

export interface PageContent {
  /** Those of a page of version 2. */
  levels: Uint8Array;
  values: Uint8Array;
}

export class PageReader {
  readonly window: FileWindow;
  private chunk!: Chunk;
  /** Where the next header is. */
  private position = 0;

  constructor(
    file: StoredFile,
    private readonly decompressor: Decompressor,
  ) {
    this.window = new FileWindow(file);
  }

  open(chunk: Chunk): void {
    this.chunk = chunk;
    this.position = chunk.start;
  }

  async next(): Promise<PageHeader> {
    const left = this.chunk.end - this.position;
    for (let length = Math.min(HEADER_BYTES, left); ; length = Math.min(16 * length, left)) {
      try {
        const header = parsePageHeader(
          await this.window.at(this.position, length, Math.min(MIN_READ_BYTES, left - length)),
        );
        if (header.headerBytes + header.storedBytes > left) throw new DamageError('a page has impossible sizes');
        this.position += header.headerBytes + header.storedBytes;
        return header;
      } catch (error) {
        if (!(error instanceof DamageError && error.isCutShort && length < left)) throw error;
      }
    }
  }

  /** Of the page that `next` has just given. It is valid until the next page, or if `isKept`, as long as `space` is. */
  async content(header: PageHeader, space: ReusedSpace, isKept = false): Promise<PageContent> {
    const { storedBytes, fullBytes, checksum, levelBytes } = header;
    const { position, chunk } = this;
    const stored = await this.window.at(
      position - storedBytes,
      storedBytes,
      Math.min(HEADER_BYTES, chunk.end - position),
    );
    if (checksum !== undefined) {
      // Node has it from version 20.15.
      const { crc32 } = (await import('node:zlib')).default as { crc32?: (bytes: Uint8Array) => number };
      if (crc32 && crc32(stored) !== checksum >>> 0) throw new DamageError('a page fails its checksum');
    }
    const [levels, rest] = [stored.subarray(0, levelBytes), stored.subarray(levelBytes)];
    if (chunk.codec && header.isCompressed) {
      return { levels, values: await this.decompressor.decompress(chunk.codec, rest, fullBytes - levelBytes, space) };
    }
    if (!isKept) return { levels, values: rest };
    const values = space.take(Uint8Array, rest.length);
    copyBytes(values, rest);
    return { levels, values };
  }
}
