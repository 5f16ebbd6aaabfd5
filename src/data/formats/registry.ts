// The file formats. A file is of the first one that recognises its content; its name plays no part.

import type { Source } from '../files/source.ts';
import { arrow } from './arrow/format.ts';
import { delimited } from './csv/format.ts';
import { delta } from './delta/format.ts';
import type { FileFormat, TableDecoder } from './format.ts';
import { hdf5 } from './hdf5/format.ts';
import { jsonLines } from './json/format.ts';
import { libsvm } from './libsvm/format.ts';
import { matrixMarket } from './matrix-market/format.ts';
import { npy } from './npy/format.ts';
import { npz } from './npz/format.ts';
import { parquet } from './parquet/format.ts';
import { tenx } from './tenx/format.ts';
import { tns } from './tns/format.ts';

export const FORMATS: readonly FileFormat[] = [
  npy,
  parquet,
  arrow,
  delta,
  npz,
  hdf5,
  tenx,
  matrixMarket,
  jsonLines,
  libsvm,
  tns,
  delimited,
];

export function formatOf(source: Source): FileFormat {
  return FORMATS.find(({ name }) => name === source.format) as FileFormat;
}

/** Of a source whose format has dense columns. */
export function decoderOf(source: Source): Promise<TableDecoder> {
  return (formatOf(source) as Required<FileFormat>).table();
}
