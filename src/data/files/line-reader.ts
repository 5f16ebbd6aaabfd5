// Reads the lines that start within a range of a file's content, a chunk at a time, straight into the heap.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { allocate, release } from '../../linalg/memory/heap.ts';
import { Chunk, countLineFeeds, LINE_FEED, LineFault, RETURN, searchable } from './chunk.ts';
import { TextCleaner } from './clean-text.ts';
import { type Content, openContent } from './content.ts';
import type { Source } from './source.ts';

export const MAX_LINE_BYTES = 64 * 2 ** 20;
/** Small enough to be still in the processor's cache when it is scanned. */
export const CHUNK_BYTES = 512 * 1024;
const DOS_END_OF_FILE = 26;

/** The lines whose first byte is at an offset from `start` up to `end`, which may be Infinity. */
export interface LineRange {
  source: Source;
  start: number;
  end: number;
}

export interface LineReaderOptions {
  /** Lines at the start of the range to pass over. They are counted, and the range ends where it would have. */
  skipLines?: number;
  /** About how much to read at a time. */
  chunkBytes?: number;
}

export class LineReader {
  /** The lines of the range so far, with those that were skipped and without those beyond it. */
  lines = 0;
  /** The offset in the content of the first byte that no chunk has held yet. */
  position: number;

  private linesBeyond = 0;
  private readonly chunkBytes: number;
  private readonly cleaner: TextCleaner;
  private content: Content | undefined;
  private ended = false;
  private buffer: Uint8Array;
  /** The part of the buffer that has been read and not handed out. It starts at `position`. */
  private pending: Uint8Array;
  private last: Chunk | undefined;

  constructor(
    private readonly range: LineRange,
    private readonly options: LineReaderOptions = {},
  ) {
    this.chunkBytes = options.chunkBytes ?? CHUNK_BYTES;
    this.position = Math.max(range.start, range.source.textStart);
    this.cleaner = new TextCleaner(range.source.encoding);
    this.buffer = allocate(Uint8Array, 0);
    this.pending = this.buffer;
  }

  /**
   * The next lines, or undefined after the last. The final `keep` bytes of the previous chunk are put before them,
   * for a record that goes on over a line end; while there are such bytes, reading goes on past the range.
   */
  async next(keep = 0): Promise<Chunk | undefined> {
    // Local reads do not wait, and messages need a turn of the event loop to come and go.
    await nextTurn();
    if (this.content === undefined) await this.open();
    const beyond = this.position >= this.range.end;
    if (beyond && keep === 0) return undefined;

    const kept = this.last?.bytes.slice(this.last.bytes.length - keep) ?? new Uint8Array(0);
    const keptLines = countLineFeeds(kept);
    const line = this.lines + this.linesBeyond;
    if (keep > MAX_LINE_BYTES) {
      const message = `a row of over ${MAX_LINE_BYTES / 2 ** 20} MiB starts here; is a quote not closed?`;
      throw new LineFault(line - keptLines, message, 'limit');
    }
    const length = await this.readLines(keep, beyond ? Number.POSITIVE_INFINITY : this.range.end);
    let end = keep + length;
    const isLast = this.ended && length === this.pending.length;
    this.take(length);
    if (isLast && length > 0 && this.buffer[end - 1] === DOS_END_OF_FILE) end--;
    if (end === keep) return undefined;

    const unterminated = !isLineEnd(this.buffer[end - 1]);
    if (unterminated) this.buffer[end++] = LINE_FEED;
    this.buffer.set(kept);
    const { bytes, lines } = this.cleaner.clean(this.buffer.subarray(0, end), keep, line);
    if (beyond) this.linesBeyond += lines;
    else this.lines += lines;
    this.last = new Chunk(bytes, keptLines + lines, line - keptLines, beyond, unterminated);
    return this.last;
  }

  close(): void {
    this.content?.close();
    this.cleaner.release();
    release(this.buffer);
  }

  /** Goes to the first line that is wanted. After it `position` is at the start of a line. */
  async open(): Promise<void> {
    // A line starts in the range if the line end before it is at `start − 1` or later.
    const startsWithin = this.position > this.range.source.textStart;
    if (startsWithin) this.position--;
    this.content = await openContent(this.range.source, this.position);
    if (startsWithin) await this.skipLine();
    for (; this.lines < (this.options.skipLines ?? 0) && this.position < this.range.end; this.lines++) {
      if (!(await this.skipLine())) break;
    }
  }

  private async skipLine(): Promise<boolean> {
    const length = endOfLine(this.settled(), 0) || (await this.readLines(0, this.position + 1));
    this.take(length);
    return length > 0;
  }

  private take(length: number): void {
    this.pending = this.pending.subarray(length);
    this.position += length;
  }

  /** The pending bytes, but for a last return: a line feed may yet follow it. */
  private settled(): Uint8Array {
    return !this.ended && this.pending.at(-1) === RETURN ? this.pending.subarray(0, -1) : this.pending;
  }

  /** Puts pending bytes at `offset` in the buffer, and gives the length of their whole lines that start before `end`. */
  private async readLines(offset: number, end: number): Promise<number> {
    for (let wanted = Math.max(this.chunkBytes, offset); ; wanted = 2 * this.pending.length) {
      await this.fill(offset, Math.min(wanted, MAX_LINE_BYTES + 2));
      const bytes = this.settled();
      const length =
        endOfLine(bytes, Math.max(0, end - 1 - this.position)) || (this.ended ? bytes.length : endOfLastLine(bytes));
      if (length > 0 || this.ended) return length;
      if (bytes.length > MAX_LINE_BYTES) {
        const message = `the line is longer than the limit of ${MAX_LINE_BYTES / 2 ** 20} MiB; put each row on a line`;
        throw new LineFault(this.lines + this.linesBeyond, message, 'limit');
      }
    }
  }

  /** Moves the pending bytes to `offset` and reads until there are `wanted` of them. One more byte stays free. */
  private async fill(offset: number, wanted: number): Promise<void> {
    let length = this.pending.length;
    const room = offset + Math.max(wanted, length) + 1;
    const old = this.buffer;
    if (old.length < room) this.buffer = allocate(Uint8Array, room + (room >> 3));
    this.buffer.set(this.pending, offset);
    if (old !== this.buffer) release(old);
    if (length < wanted && !this.ended) {
      length += await (this.content as Content).read(this.buffer.subarray(offset + length, offset + wanted));
      this.ended = length < wanted;
    }
    this.pending = this.buffer.subarray(offset, offset + length);
  }
}

function isLineEnd(byte: number): boolean {
  return byte === LINE_FEED || byte === RETURN;
}

/** The offset after the first line end at or after `from`, or 0 if there is none. */
function endOfLine(bytes: Uint8Array, from: number): number {
  if (from >= bytes.length) return 0;
  const feed = searchable(bytes).indexOf(LINE_FEED, from);
  const loneReturn = searchable(feed < 0 ? bytes : bytes.subarray(0, Math.max(0, feed - 1))).indexOf(RETURN, from);
  return (loneReturn < 0 ? feed : loneReturn) + 1;
}

/** The offset after the last line end, or 0 if there is none. */
function endOfLastLine(bytes: Uint8Array): number {
  const afterFeed = searchable(bytes).lastIndexOf(LINE_FEED) + 1;
  return afterFeed + searchable(bytes.subarray(afterFeed)).lastIndexOf(RETURN) + 1;
}
