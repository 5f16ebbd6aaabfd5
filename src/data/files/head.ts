// The first lines of a file, where its header is. One rank can read them alone.
import { RankwiseError } from '../../errors.ts';
import { atLine, LineFault } from './chunk.ts';
import { LineReader } from './line-reader.ts';
import type { Source } from './source.ts';

const HEAD_BYTES = 64 * 1024;

export interface Head {
  /** Without their line ends. Blank lines are kept, so line n of the file is `lines[n − 1]`. */
  lines: string[];
  /** Whether these are all of the file's lines. */
  complete: boolean;
}

/** Reads from the start of the file, where a fault knows its true line. */
export async function fromStart<T>(
  source: Source,
  skipLines: number,
  use: (reader: LineReader) => Promise<T>,
): Promise<T> {
  const range = { source, start: 0, end: Number.POSITIVE_INFINITY };
  const reader = new LineReader(range, { skipLines, chunkBytes: HEAD_BYTES });
  try {
    return await use(reader);
  } catch (error) {
    if (!(error instanceof LineFault)) throw error;
    throw new RankwiseError(error.code, atLine(source.path, error.line + 1, error.message));
  } finally {
    reader.close();
  }
}

/** About the first 64 KiB of lines, and more of them until `isEnough` says so. */
export function readHead(source: Source, isEnough: (lines: string[]) => boolean = () => true): Promise<Head> {
  return fromStart(source, 0, async (reader) => {
    const lines: string[] = [];
    for (let chunk = await reader.next(); chunk; chunk = await reader.next()) {
      if (lines.length > 0 && isEnough(lines)) return { lines, complete: false };
      for (const line of chunk.text(0, chunk.bytes.length - 1).split('\n')) lines.push(line);
    }
    return { lines, complete: true };
  });
}

/** The offset in the content at which the first `lines` lines end. */
export async function offsetAfterLines(source: Source, lines: number): Promise<number> {
  if (lines === 0) return source.textStart;
  return fromStart(source, lines, async (reader) => {
    await reader.open();
    return reader.position;
  });
}
