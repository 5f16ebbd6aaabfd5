import type { FileFormat } from '../format.ts';

export const jsonLines: FileFormat = {
  name: 'json-lines',
  title: 'JSON',
  recognises: (text) => /^(\[\s*)?\{\s*["}]|^((#|\/\/|```)[^\r\n]*[\r\n]\s*){1,1000}\{\s*"/.test(text),
  table: () => import('./json-lines.ts'),
};
