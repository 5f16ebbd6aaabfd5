import type { Readable } from 'node:stream';

/** A longer line is passed on in pieces. */
const MAX_LINE_BYTES = 64 * 2 ** 20;
const NEWLINE = 10;

/** Passes on a stream in whole lines. The result passes on what is left of an unfinished one. */
export function readWholeLines(input: Readable, emit: (lines: Buffer) => void): () => void {
  let held: Buffer[] = [];
  let heldBytes = 0;
  const flush = (): void => {
    if (heldBytes > 0) emit(Buffer.concat(held));
    held = [];
    heldBytes = 0;
  };
  const hold = (bytes: Buffer): void => {
    held.push(bytes);
    heldBytes += bytes.length;
  };
  input.on('data', (chunk: Buffer) => {
    const end = chunk.lastIndexOf(NEWLINE) + 1;
    hold(chunk.subarray(0, end));
    if (end > 0 || heldBytes > MAX_LINE_BYTES) flush();
    hold(chunk.subarray(end));
  });
  return flush;
}
