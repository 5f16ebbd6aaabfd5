// Whole lines as they are stored, to lines as the scanners want them. Clean text costs one quick look.

import { isUtf8 } from 'node:buffer';
import { allocate, release } from '../../linalg/memory/heap.ts';
import { lazyKernel } from '../../linalg/memory/kernel.ts';
import { option } from '../../option-names.ts';
import { countLineFeeds, LineFault } from './chunk.ts';

const kernel = lazyKernel<{
  classifyBytes(text: number, length: number, findings: number): void;
  unifyLineEnds(text: number, length: number): number;
  validLength(text: number, length: number): number;
  decodeWindows1252(text: number, length: number, target: number): number;
  repairLines(text: number, length: number, target: number): number;
}>('scan/lines');

export class TextCleaner {
  private readonly findings = allocate(Int32Array, 4);
  private decoded: Uint8Array | undefined;

  constructor(private readonly encoding: string) {}

  /**
   * Cleans heap text, in place unless it must be decoded. Its first `kept` bytes are clean already, and the lines
   * counted are those after them, of which the first has the number `firstLine`.
   */
  clean(text: Uint8Array, kept: number, firstLine: number): { bytes: Uint8Array; lines: number } {
    const { classifyBytes, unifyLineEnds, validLength, decodeWindows1252, repairLines } = kernel();
    let fresh = text.subarray(kept);
    classifyBytes(fresh.byteOffset, fresh.length, this.findings.byteOffset);
    if (this.findings[1]) {
      fresh = fresh.subarray(0, unifyLineEnds(fresh.byteOffset, fresh.length));
      classifyBytes(fresh.byteOffset, fresh.length, this.findings.byteOffset);
    }
    const [lines, , hasZero, hasHighBytes] = this.findings;
    const faultAt = (offset: number, message: string): LineFault =>
      new LineFault(firstLine + countLineFeeds(fresh.subarray(0, offset)), message);
    if (hasZero) {
      throw faultAt(fresh.indexOf(0), 'a zero byte, which text does not hold; the file is damaged, so copy it again');
    }

    const isWindows = this.encoding === 'windows-1252';
    if (!hasHighBytes || (!isWindows && isUtf8(fresh))) return { bytes: text.subarray(0, kept + fresh.length), lines };
    if (this.encoding === 'utf-8') {
      const offset = validLength(fresh.byteOffset, fresh.length);
      const byte = `0x${fresh[offset].toString(16)}`;
      throw faultAt(
        offset,
        `the byte ${byte} is not UTF-8; try ${option('encoding', 'windows-1252')}, or leave ${option('encoding')} out`,
      );
    }
    const target = this.roomFor(kept + 3 * fresh.length);
    target.set(text.subarray(0, kept));
    const decode = isWindows ? decodeWindows1252 : repairLines;
    return {
      bytes: target.subarray(0, kept + decode(fresh.byteOffset, fresh.length, target.byteOffset + kept)),
      lines,
    };
  }

  release(): void {
    release(this.findings);
    if (this.decoded) release(this.decoded);
  }

  private roomFor(bytes: number): Uint8Array {
    if (this.decoded && this.decoded.length >= bytes) return this.decoded;
    const larger = allocate(Uint8Array, Math.ceil(bytes * 1.25));
    if (this.decoded) release(this.decoded);
    this.decoded = larger;
    return larger;
  }
}
