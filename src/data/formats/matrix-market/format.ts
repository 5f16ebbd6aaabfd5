import { RankwiseError } from '../../../errors.ts';
import type { FileFormat } from '../format.ts';

export const matrixMarket: FileFormat = {
  name: 'matrix-market',
  title: 'a Matrix Market file',
  recognises(text, path) {
    if (/^%%?MatrixMarket\s/i.test(text)) return true;
    // Read as a table, its entries would pass for three columns.
    if (!/^[^,;"\t\r\n]{0,20}%%MatrixMarket matrix /im.test(text.slice(0, 1024))) return false;
    const fault = `${path} is Matrix Market with other text before its banner`;
    throw new RankwiseError('input', `${fault}; remove all that precedes %%MatrixMarket`);
  },
  async matrix(comm, sources, budget, { transpose } = {}) {
    const { readMatrixSources } = await import('./read-matrix-market.ts');
    const matrix = await readMatrixSources(comm, sources, budget, { transpose });
    return { ...matrix, isTransposed: transpose, nameOf: (column) => `V${column + 1}`, warnings: [] };
  },
};
