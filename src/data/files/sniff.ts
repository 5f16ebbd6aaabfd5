// Tells a file's encoding and format from its first bytes. Its name plays no part.
import { RankwiseError } from '../../errors.ts';

/** `tns` is also a valid `delimited` file: whole numbers and a last number, with spaces or tabs between them. */
export type FileFormat = 'delimited' | 'json-lines' | 'parquet' | 'npy' | 'libsvm' | 'matrix-market' | 'tns';

const EXPORT = 'export it as CSV or Parquet';
const UNPACK = 'unpack it, or compress it with gzip';

/** The opening bytes, read as Latin-1, of files that people may bring and that cannot be read. */
const REFUSED: [opening: string | RegExp, kind: string, wayOut: string][] = [
  ['PK\x03\x04', 'a zip archive, an Excel workbook or an .npz file', 'unpack it, or save the sheet as CSV'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook', 'save the sheet as CSV'],
  [/^BZh\d1AY&SY/, 'compressed with bzip2', UNPACK],
  ['\xfd7zXZ\0', 'compressed with xz', UNPACK],
  ['\x28\xb5\x2f\xfd', 'compressed with Zstandard', UNPACK],
  ['7z\xbc\xaf', 'a 7-Zip archive', UNPACK],
  ['\x1f\x8b', 'compressed with gzip twice', 'unpack it once'],
  [/^.{257}ustar(\0| {2}\0)/s, 'a tar archive', 'unpack it and name the folder'],
  ['\x89HDF', 'an HDF5 file', EXPORT],
  [/^MATLAB \d\.\d MAT-file/, 'a MATLAB file', EXPORT],
  [/^(RD[ABX]\d\n|X\n\0\0\0)/, 'an R data file', EXPORT],
  ['ARROW1\0', 'an Arrow or Feather file', EXPORT],
  ['SQLite format 3\0', 'an SQLite database', EXPORT],
  ['<stata_dta>', 'a Stata file', EXPORT],
  ['$FL2@(#)', 'an SPSS file', EXPORT],
  ['%PDF-', 'a PDF document', 'get the data as CSV'],
  [/^\s*<(!doctype html|html[\s>])/i, 'a web page, not data', 'download the raw file'],
  [/^\s*<\?xml\s/, 'an XML document', EXPORT],
  [/^version \S+git-lfs\S+\s+oid /, 'a Git LFS pointer, not the data', 'fetch it with git lfs pull'],
];

const NUMBER = String.raw`[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?`;
const LIBSVM_ROW = new RegExp(String.raw`^(?:${NUMBER}(?:,${NUMBER})*\s+)?(?:qid:\d+\s+)?\d+:${NUMBER}(?:\s|$)`);
const CLOCK_TIME = /^\S+\s+\d\d?:\d\d(\s+[^\s:]+(\s|$)|$)|^\d\d?:\d\d(\s+[^\s:]+(\s|$)|$)/;
const LONE_NUMBER = new RegExp(`^${NUMBER}$`);
const TENSOR_ROW = new RegExp(String.raw`^(?:\d+[ \t]+){2,64}${NUMBER}$`);

function refusal(path: string, kind: string, wayOut: string): RankwiseError {
  return new RankwiseError('input', `${path} is ${kind}; ${wayOut}`);
}

/** The format of a file that is not text, or undefined for text. It throws for a known kind that cannot be read. */
export function sniffBinary(head: Buffer, path: string): FileFormat | undefined {
  const opening = head.toString('latin1', 0, 512);
  if (opening.startsWith('\x93NUMPY')) return 'npy';
  // A table may begin with a column named PAR1, but in Parquet a control byte follows.
  if (opening.startsWith('PAR1') && head[4] < 32 && !'\t\n\r'.includes(opening[4])) return 'parquet';
  for (const [mark, kind, wayOut] of REFUSED) {
    if (typeof mark === 'string' ? opening.startsWith(mark) : mark.test(opening)) throw refusal(path, kind, wayOut);
  }
  return undefined;
}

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
    throw new RankwiseError('usage', `--encoding ${label} is not known; use a name such as ${known}`);
  }
}

/** A byte-order mark outranks the encoding that was asked for, which may be meant for another file of the job. */
export function sniffEncoding(head: Buffer, path: string, asked: string): string {
  const opening = head.toString('latin1', 0, 4);
  if (opening === '\xff\xfe\0\0' || opening === '\0\0\xfe\xff') throw refusal(path, 'UTF-32 text', 'save it as UTF-8');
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

/** The format of text, of which `head` is the start. */
export function sniffText(head: Buffer, path: string): FileFormat {
  // A few control bytes are damage to a text file, which is reported with its line.
  if (head.toString('latin1', 0, 1024).replace(/[\t-\xff]+/g, '').length > 4) {
    throw refusal(path, 'not text, Parquet or .npy: it holds binary data', `${EXPORT}, or name its --encoding`);
  }
  const text = head.toString().trimStart();
  if (/^%%?MatrixMarket\s/i.test(text)) return 'matrix-market';
  // Read as a table, its entries would pass for three columns.
  if (/^[^,;"\t\r\n]{0,20}%%MatrixMarket matrix /im.test(text.slice(0, 1024))) {
    throw refusal(path, 'Matrix Market with other text before its banner', 'remove all that precedes %%MatrixMarket');
  }
  if (/^(\[\s*)?\{\s*["}]/.test(text)) return 'json-lines';

  const lines = text
    .split(/[\r\n]+/, 200)
    .map((line) => line.slice(0, 1000).replace(/#.*/, '').trim())
    .filter((line) => line !== '');
  // A LIBSVM row with no entries is its label alone.
  const telling = lines.filter((line) => !LONE_NUMBER.test(line)).slice(0, 20);
  const isMostly = (pattern: RegExp): boolean =>
    2 * telling.filter((line) => pattern.test(line)).length > telling.length;
  const opensAs = (pattern: RegExp): boolean => telling.length > 0 && pattern.test(telling[0]);
  if (opensAs(LIBSVM_ROW) && !telling.every((line) => CLOCK_TIME.test(line))) return 'libsvm';
  if (opensAs(TENSOR_ROW) && isMostly(TENSOR_ROW)) return 'tns';
  return 'delimited';
}
