// One chunk of LIBSVM text as sparse rows, and the message for a line that is not LIBSVM.

import { withScratch } from '../../../linalg/dense/vectors.ts';
import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import { allocateSparseRows, releaseSparseRows, type SparseRows } from '../../../linalg/sparse/sparse-rows.ts';
import { shown } from '../../../wording.ts';
import type { Chunk, LineFault } from '../../files/chunk.ts';

/** Fits keep a few numbers for every column up to the highest. */
export const HIGHEST_INDEX = 2 ** 25;
const FAULTS = { badLabel: 1, badEntry: 2, indexTooLarge: 3, repeatedIndex: 4 };

const kernel = lazyKernel<{
  countColons(start: number, end: number): number;
  scan(...args: (number | boolean)[]): number;
}>('scan/libsvm');

export interface ScanRules {
  /** Subtracted from every index. */
  base: number;
  /** If given, entries outside this many columns are left out. */
  columns?: number;
  needsLabels: boolean;
}

export interface ScannedChunk {
  /** From `allocateSparseRows`, and the caller's to release. */
  block: Omit<SparseRows, 'columns'>;
  labels: Float64Array;
  /** Among the indices that were kept, as the text spells them. */
  least: number;
  most: number;
  /** The entries left out for having the index 0. */
  droppedZeros: number;
}

function aboutLabel(word: string): string {
  if (word.includes(':')) return `the line starts with ${shown(word)}, so it has no label; put the label first`;
  if (/^[-+\d.]+(,[-+\d.]+)+$/.test(word)) {
    return `${shown(word)} is several labels, or has a decimal comma; give each row one label, with a decimal point`;
  }
  return `the label ${shown(word)} is not a finite number; correct it, or start the line with # to skip it`;
}

function aboutEntry(word: string): string {
  const colon = word.indexOf(':');
  if (colon < 0) return `${shown(word)} is not an entry; write index:value with no spaces, such as 3:0.5`;
  const [index, value] = [word.slice(0, colon), word.slice(colon + 1)];
  if (!/^\d+$/.test(index)) return `in ${shown(word)}, the index must be a whole number, 0 or more, such as 3:0.5`;
  if (value === '') return `${shown(word)} has no value; write index:value with no spaces, or see if the file was cut`;
  const wayOut = /^[-+\d]+,\d+$/.test(value)
    ? 'write it with a decimal point'
    : 'correct it, or leave it out to mean 0';
  return `the value ${shown(value)} of index ${index} is not a finite number; ${wayOut}`;
}

function faultIn(chunk: Chunk, fault: number, offset: number, repeated: number): LineFault {
  const [word] = chunk.text(offset, Math.min(offset + 400, chunk.bytes.length)).split(/[ \t\n#]/, 1);
  if (fault === FAULTS.badLabel) return chunk.faultAt(offset, aboutLabel(word));
  if (fault === FAULTS.badEntry) return chunk.faultAt(offset, aboutEntry(word));
  if (fault === FAULTS.repeatedIndex) {
    return chunk.faultAt(offset, `the index ${repeated} appears twice; keep one entry, or add the two up`);
  }
  const limit = `is above the limit of ${HIGHEST_INDEX}; number the features from 1, or hash them into fewer`;
  return chunk.faultAt(offset, `the index in ${shown(word)} ${limit}`, 'limit');
}

export function scanChunk(chunk: Chunk, { base, columns, needsLabels }: ScanRules): ScannedChunk {
  const { byteOffset: start, length } = chunk.bytes;
  const block = allocateSparseRows(chunk.lines, 0, kernel().countColons(start, start + length));
  return withScratch((space) => {
    const labels = space.allocate(Float64Array, chunk.lines);
    const report = space.allocate(Int32Array, 6);
    const range = columns === undefined ? [0, HIGHEST_INDEX, false] : [base, base + columns - 1, true];
    const arrays = [block.starts, block.indices, block.values, labels].map((array) => array.byteOffset);
    const fault = kernel().scan(start, start + length, ...arrays, base, ...range, needsLabels, report.byteOffset);
    const [rows, least, most, droppedZeros, faultAddress, repeated] = report;
    if (fault !== 0) {
      releaseSparseRows(block);
      throw faultIn(chunk, fault, (faultAddress >>> 0) - start, repeated);
    }
    return { block: { ...block, rows }, labels: labels.slice(0, rows), least, most, droppedZeros };
  });
}
