import { delimited } from '../csv/format.ts';
import type { FileFormat } from '../format.ts';
import { NUMBER, sampleLines } from '../text-sample.ts';

const ENTRY = new RegExp(String.raw`^(?:\d+[ \t]+){2,64}${NUMBER}$`);

/** It is also delimited text: whole numbers and a last number, with spaces or tabs between them. */
export const tns: FileFormat = {
  ...delimited,
  name: 'tns',
  title: 'a .tns file',
  recognises(text) {
    const lines = sampleLines(text);
    return ENTRY.test(lines[0] ?? '') && 2 * lines.filter((line) => ENTRY.test(line)).length > lines.length;
  },
};
