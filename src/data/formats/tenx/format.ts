// What Cell Ranger and STARsolo write: a Matrix Market file of genes × cells, and beside it a list of each. The three
// are told by their names, which in GEO's archives share a prefix.

import { RankwiseError } from '../../../errors.ts';
import type { FileEntry } from '../../files/open-file.ts';
import type { FileFormat } from '../format.ts';

const MATRIX = /matrix\.mtx(\.gz)?$/;

function gather(files: FileEntry[]): FileEntry[] {
  const named = (prefix: string, name: string): FileEntry | undefined =>
    files.find(({ path }) => path === `${prefix}${name}.tsv` || path === `${prefix}${name}.tsv.gz`);
  const gathered = files.map((file) => {
    if (!MATRIX.test(file.path)) return file;
    const prefix = file.path.replace(MATRIX, '');
    const [features, barcodes] = [named(prefix, 'features') ?? named(prefix, 'genes'), named(prefix, 'barcodes')];
    if (features && barcodes) return { ...file, format: 'tenx', companions: [features, barcodes] };
    if (!features && !barcodes) return file;
    const lacking = `${prefix}${features ? 'barcodes' : 'features'}.tsv.gz`;
    throw new RankwiseError(
      'input',
      `${file.path} is part of a 10x folder that lacks ${lacking}; add it, or name the matrix alone`,
    );
  });
  const companions = new Set(gathered.flatMap((file) => file.companions ?? []));
  return gathered.filter((file) => !companions.has(file));
}

export const tenx: FileFormat = {
  name: 'tenx',
  title: 'a 10x folder',
  recognises: () => false,
  gather: async (files) => gather(files),
  matrix: async (...args) => (await import('./read-tenx.ts')).readTenx(...args),
};
