import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writevSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { RankwiseError } from '../../errors.ts';
import { reasonOf } from './system-error.ts';

/** A temporary file that has no name, so that the system takes it back however the process ends. */
export class ScratchFile {
  size = 0;
  private readonly descriptor: number;

  /** `contents` says what it is for, in messages. */
  constructor(private readonly contents: string) {
    const path = join(tmpdir(), `rankwise-${randomUUID()}`);
    try {
      this.descriptor = openSync(path, 'wx+', 0o600);
      unlinkSync(path);
    } catch (error) {
      throw this.failure(error);
    }
  }

  /** Writes the pieces end to end. */
  write(pieces: readonly Uint8Array[], position: number): void {
    let left = pieces.filter((piece) => piece.length > 0);
    let end = position;
    try {
      while (left.length > 0) {
        let written = writevSync(this.descriptor, left, end);
        end += written;
        let whole = 0;
        while (whole < left.length && written >= left[whole].length) written -= left[whole++].length;
        left = left.slice(whole);
        if (written > 0) left[0] = left[0].subarray(written);
      }
    } catch (error) {
      throw this.failure(error);
    }
    this.size = Math.max(this.size, end);
  }

  /** Fills `target`, or as much of it as the file holds from `position` on, and gives the count. */
  read(target: Uint8Array, position: number): number {
    return readFully(this.descriptor, target, position);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private failure(error: unknown): RankwiseError {
    return new RankwiseError(
      'limit',
      `cannot write ${this.contents} to ${tmpdir()}: ${reasonOf(error)}; set TMPDIR to a local folder with room`,
    );
  }
}

/** Reads until `target` is full or the file ends. */
export function readFully(descriptor: number, target: Uint8Array, position: number): number {
  let filled = 0;
  while (filled < target.length) {
    const count = readSync(descriptor, target, filled, Math.min(target.length - filled, 2 ** 30), position + filled);
    if (count === 0) break;
    filled += count;
  }
  return filled;
}
