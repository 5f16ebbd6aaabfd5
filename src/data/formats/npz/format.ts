import type { FileFormat } from '../format.ts';

/** A zip archive whose first member is one that `scipy.sparse.save_npz` writes first. */
const OPENING = /^PK..{27}(indices|indptr|row|col|coords|offsets|format|shape|data)\.npy/s;

export const npz: FileFormat = {
  name: 'npz',
  title: 'a sparse .npz file',
  isBinary: true,
  recognises: (bytes) => OPENING.test(bytes),
  matrix: async (...args) => (await import('./read-npz.ts')).readNpz(...args),
};
