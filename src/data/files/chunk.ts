import { type ErrorCode, RankwiseError } from '../../errors.ts';

export const LINE_FEED = 10;
export const RETURN = 13;

/** A fault on a line of which only the place within one range is known so far. */
export class LineFault extends RankwiseError {
  /** `line` counts from 0 at the start of the range. */
  constructor(
    readonly line: number,
    message: string,
    code: ErrorCode = 'input',
  ) {
    super(code, message);
  }
}

/** How every message names a place in a file. Lines count from 1. */
export function atLine(path: string, line: number, message: string): string {
  return `${path}, line ${line}: ${message}`;
}

/** A Buffer searches many times faster than a plain array. */
export function searchable(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function countLineFeeds(bytes: Uint8Array): number {
  let count = 0;
  for (let at = bytes.indexOf(LINE_FEED); at >= 0; at = bytes.indexOf(LINE_FEED, at + 1)) count++;
  return count;
}

/** Whole lines of valid UTF-8, each ending in one line feed, with no return or zero byte. */
export class Chunk {
  constructor(
    /** On the heap, and valid until the next chunk is read. Scanners may read 64 bytes past the end. */
    readonly bytes: Uint8Array,
    readonly lines: number,
    /** The number of the first line, from 0 at the start of the range. */
    readonly firstLine: number,
    /** Whether its new lines belong to the next range, and were read only to finish what was kept. */
    readonly beyond: boolean,
    /** Whether the file ends here with no line end of its own, as a cut file does. */
    readonly unterminated: boolean,
  ) {}

  text(start = 0, end: number = this.bytes.length): string {
    return searchable(this.bytes).toString('utf8', start, end);
  }

  /** The text of the line that holds the byte at `offset`. */
  lineAt(offset: number): string {
    const start = offset === 0 ? 0 : searchable(this.bytes).lastIndexOf(LINE_FEED, offset - 1) + 1;
    return this.text(start, searchable(this.bytes).indexOf(LINE_FEED, start));
  }

  /** The error to throw for the line that holds the byte at `offset`. */
  faultAt(offset: number, message: string, code?: ErrorCode): LineFault {
    return new LineFault(this.firstLine + countLineFeeds(this.bytes.subarray(0, offset)), message, code);
  }
}
