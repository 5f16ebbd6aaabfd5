import type { FileFormat } from '../format.ts';

export const hdf5: FileFormat = {
  name: 'hdf5',
  title: 'an HDF5 file',
  isBinary: true,
  recognises: (bytes) => bytes.startsWith('\x89HDF'),
  matrix: async (...args) => (await import('./read-cells.ts')).readCells(...args),
};
