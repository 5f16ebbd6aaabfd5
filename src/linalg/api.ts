export { type SparseRows, sparseRowsFrom } from './sparse-rows.ts';
