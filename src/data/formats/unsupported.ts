// Kinds of file that people may bring and that cannot be read, so that each is refused by name.
import { RankwiseError } from '../../errors.ts';

const EXPORT = 'export it as CSV or Parquet';
const UNPACK = 'unpack it, or compress it with gzip or zstd';

const UNSUPPORTED: [opening: string | RegExp, kind: string, wayOut: string][] = [
  ['PK\x03\x04', 'a zip archive, an Excel workbook or a dense .npz file', 'unpack it, or save the sheet as CSV'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook', 'save the sheet as CSV'],
  [/^BZh\d1AY&SY/, 'compressed with bzip2', UNPACK],
  ['\xfd7zXZ\0', 'compressed with xz', UNPACK],
  ['\x28\xb5\x2f\xfd', 'compressed twice', 'unpack it once'],
  ['\x04\x22\x4d\x18', 'compressed with LZ4', UNPACK],
  ['7z\xbc\xaf', 'a 7-Zip archive', UNPACK],
  ['\x1f\x8b', 'compressed twice', 'unpack it once'],
  [/^.{257}ustar(\0| {2}\0)/s, 'a tar archive', 'unpack it and name the folder'],
  [/^MATLAB \d\.\d MAT-file/, 'a MATLAB file', EXPORT],
  [/^(RD[ABX]\d\n|X\n\0\0\0)/, 'an R data file', EXPORT],
  [/^FEA1[^\t\n\r -~]/, 'a Feather file of version 1', 'write it again as version 2, or as Parquet'],
  [/^PARE[^\t\n\r -~]/, 'an encrypted Parquet file', 'write it again without encryption'],
  [/^ORC[^\t\n\r -~]/, 'an ORC file', EXPORT],
  ['Obj\x01', 'an Avro file', EXPORT],
  ['SQLite format 3\0', 'an SQLite database', EXPORT],
  ['<stata_dta>', 'a Stata file', EXPORT],
  ['$FL2@(#)', 'an SPSS file', EXPORT],
  ['%PDF-', 'a PDF document', 'get the data as CSV'],
  [/^\s*<(!doctype html|html[\s>])/i, 'a web page, not data', 'download the raw file'],
  [/^\s*<\?xml\s/, 'an XML document', EXPORT],
  [/^version \S+git-lfs\S+\s+oid /, 'a Git LFS pointer, not the data', 'fetch it with git lfs pull'],
];

/** `opening` is the file's first bytes, read as Latin-1. */
export function refuseUnsupported(opening: string, path: string): void {
  const known = UNSUPPORTED.find(([mark]) =>
    typeof mark === 'string' ? opening.startsWith(mark) : mark.test(opening),
  );
  if (known) throw new RankwiseError('input', `${path} is ${known[1]}; ${known[2]}`);
}
