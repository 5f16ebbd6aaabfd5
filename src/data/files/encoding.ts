// Tells the encoding of a text file from its first bytes.
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';

/** The WHATWG name of the encoding that a user names. */
export function encodingNamed(label: string): string {
  const spelling = label
    .toLowerCase()
    .replace(/^utf[-_]?8[-_](sig|bom)$/, 'utf-8')
    .replace(/^utf[-_]?16[-_]?/, 'utf-16')
    .replace(/^latin[-_]/, 'latin')
    .replace(/^mac[-_]?roman$/, 'macintosh')
    .replace(/^cp932$/, 'shift_jis');
  if (spelling === 'auto') return spelling;
  try {
    return new TextDecoder(spelling).encoding;
  } catch {
    const known = 'utf-8, utf-16le, utf-16be, windows-1252, iso-8859-2, shift_jis or gbk';
    throw new RankwiseError('usage', `${option('encoding', label)} is not known; use a name such as ${known}`);
  }
}

/** A byte-order mark outranks the encoding that was asked for, which may be meant for another file of the job. */
export function sniffEncoding(head: Buffer, path: string, asked: string): string {
  const opening = head.toString('latin1', 0, 4);
  if (opening === '\xff\xfe\0\0' || opening === '\0\0\xfe\xff')
    throw new RankwiseError('input', `${path} is UTF-32 text; save it as UTF-8`);
  if (opening.startsWith('\xff\xfe')) return 'utf-16le';
  if (opening.startsWith('\xfe\xff')) return 'utf-16be';
  if (opening.startsWith('\xef\xbb\xbf')) return asked === 'utf-8' ? asked : 'auto';
  if (asked !== 'auto') return asked;

  // In UTF-16, digits and punctuation have a zero in every other byte.
  const sample = head.subarray(0, 4096);
  const zeros = [0, 0];
  for (let at = sample.indexOf(0); at >= 0; at = sample.indexOf(0, at + 1)) zeros[at % 2]++;
  const [most, least] = [Math.max(...zeros), Math.min(...zeros)];
  if (most > Math.max(1, sample.length / 8) && least < most / 8) return zeros[1] === most ? 'utf-16le' : 'utf-16be';
  return 'auto';
}
