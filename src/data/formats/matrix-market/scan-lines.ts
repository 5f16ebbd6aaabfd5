// Turns the lines below a header into entries. The kernel takes the usual lines; the rest come here one at a time,
// to be skipped, read or explained.

import { lazyKernel } from '../../../linalg/memory/kernel.ts';
import { type Chunk, LINE_FEED } from '../../files/chunk.ts';
import { addressesOf, type Entries, sliceEntries } from '../../matrix/entries.ts';
import type { EntryList } from '../../matrix/entry-list.ts';
import type { MatrixFile } from './header.ts';
import { fieldsOf, isBlankOrComment, type MatrixHeader, quoted } from './header.ts';

type KernelFunction = (...words: (number | boolean)[]) => number;
const scanningKernel = lazyKernel<Record<'scanEntries' | 'scannedEntries', KernelFunction>>('scan/matrix-market');

/** Fortran writes the exponents of doubles with a D. */
const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?$/i;

/** Adds a chunk's entries to the list. For an array only their values are set. */
export function scanLines(chunk: Chunk, { header, firstRow, transpose }: MatrixFile, list: EntryList): void {
  const kernel = scanningKernel();
  const { byteOffset: start, length } = chunk.bytes;
  const form = [header.layout === 'coordinate', header.hasValues, header.rows, header.columns];
  for (let offset = 0; offset < length; ) {
    const [rows, columns, values] = list.room();
    const room: Entries = transpose ? [columns, rows, values] : [rows, columns, values];
    offset =
      (kernel.scanEntries(start + offset, start + length, ...form, ...addressesOf(room), room[0].length) >>> 0) - start;
    let count = kernel.scannedEntries();
    if (offset < length && count < room[0].length) {
      const line = chunk.lineAt(offset);
      if (!isBlankOrComment(line)) {
        const fault = readLine(line, header, sliceEntries(room, count));
        if (fault) throw chunk.faultAt(offset, fault);
        count++;
      }
      offset = chunk.bytes.indexOf(LINE_FEED, offset) + 1;
    }
    if (firstRow > 0) for (let i = 0; i < count; i++) rows[i] += firstRow;
    list.commit(count);
  }
}

/** Sets the first of `entry`, or says what is wrong with the line. */
function readLine(line: string, header: MatrixHeader, entry: Entries): string | undefined {
  const fields = fieldsOf(line.replace(/%.*/, ''));
  const wanted = [...(header.layout === 'coordinate' ? ['row', 'column'] : []), ...(header.hasValues ? ['value'] : [])];
  if (fields.length !== wanted.length) {
    const expected = `expected "${wanted.join(' ')}" as the banner says`;
    return `${expected}, but found ${quoted(line.trim())}; correct one or the other`;
  }
  entry[2][0] = 1;
  for (const [place, role] of wanted.entries()) {
    const field = fields[place];
    const number = NUMBER.test(field) ? Number(field.replace(/d/i, 'e')) : Number.NaN;
    if (role === 'value') {
      if (!Number.isFinite(number)) return `the value ${quoted(field)} is not a finite number; correct it`;
      entry[2][0] = number;
      continue;
    }
    const limit = role === 'row' ? header.rows : header.columns;
    if (number === 0) return `the ${role} is 0, but Matrix Market counts from 1; add 1 to every index`;
    if (!Number.isInteger(number) || number < 0)
      return `the ${role} ${quoted(field)} is not a whole number from 1; correct it`;
    if (number > limit)
      return `${role} ${number} is past the ${limit} that line ${header.sizeLine} declares; correct one or the other`;
    entry[place][0] = number - 1;
  }
  return undefined;
}
