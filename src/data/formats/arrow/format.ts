import type { FileFormat } from '../format.ts';

export const arrow: FileFormat = {
  name: 'arrow',
  title: 'an Arrow file',
  isBinary: true,
  // A file opens with its name, and a stream with the mark and the length of a message.
  recognises: (opening) =>
    opening.startsWith('ARROW1\0\0') || (opening.startsWith('\xff\xff\xff\xff') && opening[7] === '\0'),
  table: () => import('./arrow.ts'),
};
