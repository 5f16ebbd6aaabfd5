import type { FileFormat } from '../format.ts';

export const npy: FileFormat = {
  name: 'npy',
  title: 'an .npy file',
  isBinary: true,
  recognises: (opening) => opening.startsWith('\x93NUMPY'),
  table: () => import('./npy.ts'),
};
