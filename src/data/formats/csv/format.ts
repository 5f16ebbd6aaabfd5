import type { FileFormat } from '../format.ts';

export const delimited: FileFormat = {
  name: 'delimited',
  title: 'delimited text',
  recognises: () => true,
  table: () => import('./delimited.ts'),
};
